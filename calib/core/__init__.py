"""What every other folder builds on: errors, units, files, parameters and diagnostics."""
