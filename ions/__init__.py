"""A run in memory: its traces, and finding and confirming compounds. Knows no files, amounts or languages."""
