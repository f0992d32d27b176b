"""Inputs as people state them: by an interval, in a file, or tied to each other."""
