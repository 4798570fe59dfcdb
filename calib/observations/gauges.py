"""What a sensor's readings mean as pressure head."""

from dataclasses import dataclass

from calib.case import Case
from calib.components.sections import SensorSection
from calib.core import InputError, units
from models.common import Array


@dataclass(frozen=True)
class Gauge:
    """Gauge head in m, or a flow meter's flow in m³/s, = gain × reading + shift."""

    unit: str
    gain: float
    shift: float

    def head(self, readings: Array) -> Array:
        return self.gain * readings + self.shift

    def reading(self, heads: Array) -> Array:
        return (heads - self.shift) / self.gain


def gauge_for(case: Case, index: int, unit_in_file: str | None = None) -> Gauge:
    """The gauge of a sensor, counted from 0. The file's own unit serves where the case gives none."""
    try:
        return _gauge(case, case.sensors[index], unit_in_file)
    except InputError as error:
        raise case.error(f"[[sensors]] {index + 1}", str(error)) from None


def _gauge(case: Case, sensor: SensorSection, unit_in_file: str | None) -> Gauge:
    written = sensor.unit or unit_in_file
    if not written:
        raise InputError('"unit" is missing, and the record gives none. Add it, like unit = "bar".')
    unit, absolute = units.pressure_reference(written)
    if None not in (absolute, sensor.absolute) and absolute != sensor.absolute:
        raise InputError(f'unit "{written}" contradicts "absolute". Remove one of the two.')
    # A plain "bar" in the case does not unsay the file's "bara".
    if absolute is None and sensor.absolute is None:
        absolute = units.pressure_reference(unit_in_file or "")[1]
    density = case.fluid.liquid.density
    if sensor.scale is not None:
        gain = _scale(sensor.scale, unit, "m^3/s" if sensor.reads_flow else "m", density)
    elif sensor.reads_flow:
        gain = units.to_si(f"1 {unit}", "m^3/s")
    elif units.is_a(unit, "m^3/s"):
        raise InputError(f'the record gives it in {unit}. To use it as a flow meter, add unit = "{unit}".')
    elif units.is_a(unit, "Pa") or units.is_a(unit, "m"):
        gain = units.metres_per(unit, density)
    else:
        raise InputError(
            f'unit "{written}" is no pressure, head or flow. Use one such as "bar", "kPa" or "m"; '
            'or, for volts or milliamps, add the sensor\'s scale, like scale = "2.5 bar/V".'
        )
    if sensor.zero is None and units.is_a(unit, "A"):
        raise InputError('"zero" is missing. Give the current at zero pressure, like zero = "4 mA".')
    try:
        zero = 0.0 if sensor.zero is None else units.to_si(sensor.zero, unit)
    except InputError as error:
        raise InputError(f"zero: {error}") from None
    atmosphere = (
        case.fluid.atmosphere * units.metres_per("Pa", density)
        if (absolute or sensor.absolute) and not sensor.reads_flow
        else 0.0
    )
    return Gauge(written, gain, -gain * zero - atmosphere)


def _scale(scale: str, unit: str, si: str, density: float) -> float:
    """The head or flow, in `si`, for each `unit` of signal, from "2.5 bar/V" or "40 bar / 16 mA"."""
    pressure, _, signal = (part.strip() for part in scale.rpartition("/"))
    try:
        if not units.split(pressure)[1] or not signal:
            raise InputError("It needs a unit above and below the line.")
        per = units.to_si(signal if signal[0].isdigit() else f"1 {signal}", unit)
        gain = units.to_si(pressure, si, density) / per if per else 0.0
        if not 0 < abs(gain) < 1e15:
            raise InputError("It must be neither zero nor infinite.")
    except InputError as error:
        raise InputError(
            f'scale "{scale}" is not a pressure or a flow for each {unit}, like "2.5 bar/V". {error}'
        ) from None
    return gain
