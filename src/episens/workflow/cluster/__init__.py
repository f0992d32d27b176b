"""Work that is slow: what it costs, what its jobs ask for, and passing it from one job to the next."""
