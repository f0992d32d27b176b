"""Calibration of a slow model: an emulator of its predictions, the waves of runs that train it, and their check.
The optimiser and the samplers then work on the emulator as they would on the model."""
