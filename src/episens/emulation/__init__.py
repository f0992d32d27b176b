"""Gaussian processes that stand in for a slow model, and the distribution of the inputs that they are run on.
Sensitivity analysis and calibration both build on them."""
