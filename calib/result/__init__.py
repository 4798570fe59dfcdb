"""What a calibration found, and its stored form."""
