"""The results folder as the sections and figures need it: estimates, draws and indices."""
