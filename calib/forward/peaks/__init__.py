"""Measured peaks and periods, in place of a record."""
