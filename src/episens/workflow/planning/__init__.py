"""What a study needs, and what of it is stale. Nothing here writes to the results."""
