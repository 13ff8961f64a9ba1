"""From one run to the peaks that could be each compound."""
