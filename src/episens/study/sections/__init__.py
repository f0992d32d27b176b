"""One module for each section of the study file. Their docstrings are the reference in docs/study-file.md."""
