"""Draws of the calibrated parameters: the `posterior` and `abc` samplers, and the checks between samplers."""
