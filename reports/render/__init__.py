"""Note tables as a PDF, a Word document, a workbook, JSON or terminal text."""
