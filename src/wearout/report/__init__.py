"""What is handed over: a self-contained page, and a plan's workbook."""
