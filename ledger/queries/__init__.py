"""The one surface through which `reports` reads a book.

`session` opens it. `figures` and `records` list all that the other rooms lend to reports, and the
other modules answer a question that only a report asks.
"""
