"""Work on a large book a part at a time: the split, the jobs, and who runs them."""
