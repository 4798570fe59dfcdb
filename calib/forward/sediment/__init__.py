"""Steady flow over a bed of sediment: worked out, and fitted to measurements."""
