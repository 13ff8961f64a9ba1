"""Quality control, a module for each kind of check. None knows which standard it serves."""
