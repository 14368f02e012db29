"""A CSV file, text table or workbook, as cells with types."""
