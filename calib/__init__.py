"""Calibrate water-hammer models against measured pressure records."""
