"""A function for each page: from a visit to what its template shows."""
