"""The paragraph of methods that an author can adapt, and the works that it cites."""
