"""What the closing team keeps beside a book: accounts, proposals and working papers.

None of it is a figure, and none of it goes to an auditor with the book. It knows nothing of pages.
"""
