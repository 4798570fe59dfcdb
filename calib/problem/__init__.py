"""Residuals, their noise and the priors, as functions of a vector. Nothing here knows any hydraulics."""
