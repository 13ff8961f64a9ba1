"""Showing results: tables, the workbook, the report and plots. Nothing here computes one."""
