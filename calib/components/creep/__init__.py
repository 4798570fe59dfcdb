"""The creep of a wall: a few Kelvin-Voigt elements, a smooth spectrum of them, or a power law."""

from calib.components.base import Specification
from calib.components.creep.elements import COMPLIANCE, CREEP, MOST_ELEMENTS, RETARDATION, Creep
from calib.components.creep.power_law import POWER_CREEP, POWER_EXPONENT, PowerLaw
from calib.components.creep.spectrum import Spectrum
from calib.components.sections import PipeSection

CREEPS: dict[str, type[Creep]] = {kind.kind: kind for kind in (Creep, PowerLaw, Spectrum)}
OF_CREEP = (*COMPLIANCE.names, *RETARDATION.names, *PowerLaw.own)


def creep_for(spec: Specification, section: PipeSection, length: float) -> Creep:
    """Jp or n make a power law even where the pipe does not say so, as when they come from a material file."""
    implied = section.creep == Creep.kind and spec.settings.keys() & PowerLaw.own
    return (PowerLaw if implied else CREEPS[section.creep])(spec, section, length)
