"""What the Snakefile calls: the driver, the planning of a study, and its stages."""
