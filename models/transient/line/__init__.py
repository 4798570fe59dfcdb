"""The solver for a line of pipes and junctions."""
