"""Each kind of model, a function or a command, as something that can be called for a list of runs."""
