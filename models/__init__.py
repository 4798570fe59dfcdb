"""The physics of hammer-calib: SI numbers and arrays in, arrays out."""

# Lets calib tell this package from a user's own models.py.
DISTRIBUTION = "hammer-calib"
