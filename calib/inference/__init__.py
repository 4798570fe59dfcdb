"""Ways to draw conclusions from a `Problem`."""
