"""One pipe of a line."""

from collections.abc import Sequence
from dataclasses import dataclass

from models.common import Values


@dataclass(slots=True)  # not frozen, which would slow every residual
class Pipe:
    """A length of pipe with one wall and one wave speed."""

    length: Values
    diameter: Values
    a: Values  # instantaneous wave speed
    f: Values  # Darcy factor of the steady gradient, whatever the friction model
    diameter_end: Values | None = None  # makes it a straight taper
    thickness: Values = 1.0  # which, like the constraint α, matters to creep alone
    constraint: Values = 1.0
    creep: Sequence[tuple[Values, Values]] = ()  # Kelvin-Voigt elements (J, τ)
    k: Values = 0.0  # Brunone's coefficient
    roughness: Values = 0.0
    rise: Values = 0.0  # of its end above its start
