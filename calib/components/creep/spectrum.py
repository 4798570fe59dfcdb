"""A wall with a smooth, non-negative retardation spectrum: eight elements, each drawn towards its neighbour."""

import numpy as np

from calib.components.base import Specification
from calib.components.creep.elements import COMPLIANCE, RETARDATION, Creep
from calib.components.creep.lattice import LATTICE_ERROR, lattice
from calib.components.creep.power_law import PowerLaw
from calib.components.estimates import Draws, InitialEstimates
from calib.components.sections import PipeSection
from calib.core import JointPrior, Setting
from models.common import Array

# The prior is an Ornstein-Uhlenbeck process in ln τ, cut at zero. Its mean and sd are in units of the elastic
# give, where polyethylene has about 0.1 in each element. The third is the correlation between neighbours.
_MEAN, _SD, _LIKENESS = 0.1, 0.3, 0.9
_USUAL_LEVEL, _USUAL_SCATTER = (0.005, 0.3), (0.5, 2)


class Spectrum(Creep):
    kind = "spectrum"
    error = LATTICE_ERROR

    @classmethod
    def defaults(cls, length: float) -> dict[str, Setting]:
        times = dict(zip(RETARDATION.names, map(Setting, lattice(length).tolist()), strict=True))
        return dict.fromkeys(COMPLIANCE.names, Setting()) | times

    def _parameters(self, spec: Specification, section: PipeSection, length: float) -> tuple[str, ...]:
        for name in spec.settings.keys() & PowerLaw.own:
            raise spec.error(
                f"[parameters] {name}", 'it belongs to creep = "power-law". Remove it, or choose that.'
            )
        self._free = [name for name in COMPLIANCE.names if spec.settings[name] == Setting()]
        return super()._parameters(spec, section, length)

    def prior(self, seen: InitialEstimates) -> JointPrior:
        give, places = self.elastic_give(seen, seen.speeds[0]), list(map(COMPLIANCE.names.index, self._free))
        correlation = _LIKENESS ** np.abs(np.subtract.outer(places, places))
        return JointPrior(self._free, np.full(len(places), _MEAN * give), (_SD * give) ** 2 * correlation)

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        level = self.elastic_give(seen, draws.speed) * draws.log_uniform(*_USUAL_LEVEL)
        return {name: level * draws.log_uniform(*_USUAL_SCATTER) for name in COMPLIANCE.names}
