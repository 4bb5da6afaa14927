"""Cases and outage lists as tables: the sheets of a workbook, or CSV files."""
