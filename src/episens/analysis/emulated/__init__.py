"""Indices from an emulator of the runs: fitting it to each output, and averaging over it.
The methods that can use one say so in their declarations."""
