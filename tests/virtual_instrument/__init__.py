"""An instrument that plants physical faults in its runs, and the properties that results must keep under them."""
