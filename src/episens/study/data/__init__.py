"""From the tables under `calibration.targets` to targets: their columns, strata, dates and periods."""
