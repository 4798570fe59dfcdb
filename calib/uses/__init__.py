"""Putting the models to use: wave speeds, closure design and the sediment bed."""
