"""The method schema, and the five standards as method files."""
