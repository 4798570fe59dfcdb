"""Text files: their encoding, separator and lines."""
