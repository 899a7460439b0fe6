"""What FINREP asks of a book, by instrument. It knows no template's rows or columns.

"¶" is a paragraph of Annex V, part 2, of Regulation (EU) 2021/451, and "CRR" is Regulation (EU)
575/2013.
"""
