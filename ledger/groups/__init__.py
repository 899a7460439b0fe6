"""Several books as one: the consolidated figures of a group (IFRS 10.B86; ASBJ ¶93).

A `GroupView` is a `View` and a `GroupPeriod` is a `Period`, in the group's currency and names, so
the notes and pages of a book serve a group too. Only the books have events: whatever reads those
asks each book, through `ledger.queries.by_book`.
"""
