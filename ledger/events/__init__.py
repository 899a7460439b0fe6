"""The vocabulary of facts, and the columns that hold them."""
