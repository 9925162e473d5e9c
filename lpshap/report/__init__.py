"""Results for people: terminal, HTML and workbook."""
