"""Postings for the general ledger, and the formats that general ledgers import."""
