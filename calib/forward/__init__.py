"""Cases as forward models: parameter values in, predicted measurements out."""
