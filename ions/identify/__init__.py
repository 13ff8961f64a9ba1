"""From candidates to one peak, and its verdict under a standard's windows."""
