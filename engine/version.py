"""The release number, recorded in every output."""

__version__ = "0.2.0"
