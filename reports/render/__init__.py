"""Note tables as a PDF, a workbook, JSON or terminal text."""
