"""Showing results: figures, the report, the terminal and the output folder."""
