"""What is refused before any run: keys that contradict each other, or the model."""
