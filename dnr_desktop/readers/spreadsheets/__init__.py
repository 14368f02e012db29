"""Feeders kept as tables, in CSV files or a workbook."""
