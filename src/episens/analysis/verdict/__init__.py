"""Whether to trust the indices, and why."""
