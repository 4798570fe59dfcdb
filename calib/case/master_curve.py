"""What a material file holds of the complex compliance. All is SI, and a triple is a value and its 95% interval."""

from pydantic import FiniteFloat

from calib.case.law import Positive, TemperatureLaw
from calib.core.tables import Section

Triple = tuple[FiniteFloat, FiniteFloat, FiniteFloat]


class MasterCurve(Section):
    """The complex compliance at all temperatures as one curve, by time-temperature superposition.

    `J*(f, T) = J*(f·aT, reference)`, with `ln aT = (E/R)(1/T − 1/reference)`. Each estimate is a value and the two
    ends of its 95% interval.

    Attributes:
        activation_energy: E, in J/mol.
        temperatures: Those of the runs, in K.
        shifts: ln aT at each of them, found with no law.
        frequencies: In Hz at the reference temperature, over the range that the runs cover.
        storage: J′ at each of them, in 1/Pa.
        loss: J″ at each of them, in 1/Pa.
        elastic_drift: The rise of the elastic compliance with temperature, which no shift explains, in 1/(Pa K).
    """

    reference: Positive
    activation_energy: Triple
    temperatures: tuple[Positive, ...]
    shifts: tuple[Triple, ...]
    frequencies: tuple[Positive, ...]
    storage: tuple[Triple, ...]
    loss: tuple[Triple, ...]
    elastic_drift: Triple


class Compliance(Section):
    """`laws` holds storage, loss, loss_tangent and phase_speed at one `frequency` in Hz, against temperature.

    Where the runs cannot fix the shifts there is no `master_curve`, and `reason` says why.
    """

    frequency: Positive
    laws: dict[str, TemperatureLaw]
    master_curve: MasterCurve | None = None
    reason: str = ""
