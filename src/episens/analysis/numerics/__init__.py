"""The arithmetic that methods share: resampling, regression and slices."""
