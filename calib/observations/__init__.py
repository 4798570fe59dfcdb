"""A case's record, made ready to fit."""
