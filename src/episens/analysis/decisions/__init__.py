"""A choice between options: which is best, how surely, and what it would be worth to know more."""
