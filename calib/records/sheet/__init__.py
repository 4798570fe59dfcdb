"""Rows of cells, from a text file or a worksheet, as a table."""
