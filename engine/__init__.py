"""Files in, results out: readers, methods, batches, quantitation, quality control and reports."""
