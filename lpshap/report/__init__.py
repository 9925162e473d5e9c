"""Results for people: text for a terminal, a web page and a workbook."""
