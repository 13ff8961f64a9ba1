"""Quality control and the release decision. Nothing here knows which standard it serves."""
