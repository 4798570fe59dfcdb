"""Studies of a transient beyond one fit: its features, sensitivities and rival models."""
