"""The wave speed of a wall: by formula, and fitted to measured speeds."""
