"""The parts of a rig. Each owns its parameters: their names, units, checks, bounds and first guesses."""

# Importing a component declares its parameters, which must be known before any case is read.
from calib.components import bed, cavities, flow, inlet, line, sensors, valves
