"""A study given as a dict, with functions, DataFrames and SciPy's distributions in it, written out as the files
that the workflow reads."""
