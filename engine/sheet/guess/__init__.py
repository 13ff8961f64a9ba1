"""A sheet from what the instrument recorded and what names say."""
