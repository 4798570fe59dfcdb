"""Putting a table on a time axis."""
