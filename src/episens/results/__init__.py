"""The results folder: its files' names, their formats, and reading them back."""
