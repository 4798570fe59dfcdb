"""What is read from a record, or done to it, before any model is fitted."""
