"""Every versioned format, and writing files so that none is left half done."""
