"""A pressure record, and the method of characteristics."""
