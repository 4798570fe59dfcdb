"""What a real rig may do that its case leaves out. A new effect is a function of a `Probing`, and a line here."""

from collections.abc import Iterator

from calib.forward.base import Effect
from calib.forward.transient.effects import parts, pipe, sensors, valve
from calib.forward.transient.effects.parts import measured_inlet as measured_inlet
from calib.forward.transient.effects.pipe import with_spectrum as with_spectrum
from calib.forward.transient.effects.probing import Probing
from calib.forward.transient.effects.valve import simpler_valves as simpler_valves

_FINDERS = (
    *(pipe.friction, pipe.steady_flow, pipe.length, pipe.creep, pipe.held_wall),
    *(sensors.zeros, sensors.gains, sensors.lags, sensors.places),
    *(valve.shape, valve.held_law, valve.seepage, valve.bounce, valve.outlet),
    *(parts.inlet, parts.leak, parts.air),
)


def effects(rig: Probing) -> Iterator[Effect]:
    return (effect for finder in _FINDERS for effect in finder(rig) if effect.probes)
