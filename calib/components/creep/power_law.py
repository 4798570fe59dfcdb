"""A wall that creeps as a power of the time under load: the fractional Maxwell model, or Findley's law."""

from calib.components.base import Specification
from calib.components.creep.elements import COMPLIANCE, CREEP, RETARDATION, USUAL_CREEP, Creep
from calib.components.creep.lattice import LATTICE_ERROR, lattice
from calib.components.estimates import Draws, InitialEstimates
from calib.components.sections import PipeSection
from calib.core import Bounds, Definition, Point, Setting
from models.common import Array, Values
from models.creep import Elements, power_law_elements

POWER_CREEP = Definition(
    "Jp",
    "creep from 1 ms to 1 s",
    "1/Pa",
    0,
    COMPLIANCE.high,
    CREEP,
    COMPLIANCE.working,
    faintest=COMPLIANCE.faintest,
)
# Near 0 the creep is logarithmic, with an even loss at all frequencies. At 1 the wall would flow.
POWER_EXPONENT = Definition("n", "creep exponent", "", 0.001, 0.9, CREEP, reference_scale=0.5)

_USUAL_EXPONENT = (0.03, 0.5)


class PowerLaw(Creep):
    """J(t) = J(1 ms) + Jp (tⁿ − 0.001ⁿ)/(1 − 0.001ⁿ), with t in s. `a` is the speed that goes with J(1 ms).

    The speed at t = 0 would do too, but a record cannot fix it: with a small n most of the creep is faster than
    any sensor.
    """

    kind = "power-law"
    error = LATTICE_ERROR
    own = (POWER_CREEP.key, POWER_EXPONENT.key)

    @classmethod
    def defaults(cls, length: float) -> dict[str, Setting]:
        return dict.fromkeys(cls.own, Setting())

    def _parameters(self, spec: Specification, section: PipeSection, length: float) -> tuple[str, ...]:
        for name in COMPLIANCE.among(spec.settings) + RETARDATION.among(spec.settings):
            raise spec.error(
                f"[parameters] {name}",
                "a power law has Jp and n in place of elements. Remove every J and tau.",
            )
        for name in self.own:
            spec.need(name, ", and a power law needs it")
        self._times = lattice(length)
        return self.own

    def terms(self, point: Point) -> tuple[Elements, Values]:
        return power_law_elements(point["Jp"], point["n"], self._times)

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        return {"Jp": super().bounds(seen)["J1"]}

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        give = self.elastic_give(seen, draws.speed)
        return {"Jp": give * draws.log_uniform(*USUAL_CREEP), "n": draws.uniform(*_USUAL_EXPONENT)}
