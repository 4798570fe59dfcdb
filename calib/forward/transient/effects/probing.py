"""A fitted rig, and the ways to find what an effect would add to its traces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.case import Amendment
from calib.case.amendment import rounded
from calib.components.estimates import InitialEstimates
from calib.core import InputError, Point, Setting
from calib.forward.base import Effect, Forward, Probe
from calib.forward.transient.hydraulics import Hydraulics
from calib.observations.record import Observations
from models.common import Array
from models.transient.first_order import Part

# From an amount of an effect, in its usual size, the parameters that have it.
Form = Callable[[float], dict[str, float]]

FIT = Setting()
# The amount at which a slope is taken. One in a length must cancel the slope in a to many digits.
_TANGENT = 1e-3
_ROOM = 5  # usual errors: the sd that frees a measurement, and leaves it to the record


@dataclass(frozen=True)
class Probing:
    """`with_parts` gives the predictions as they are, and then with each of some parts added."""

    forward: Forward
    record: Observations
    hydraulics: Hydraulics
    seen: InitialEstimates
    point: Point
    with_parts: Callable[[Sequence[Part]], Array]

    @property
    def period(self) -> float:
        return 4 * self.hydraulics.transit(self.point)

    def holds(self, name: str) -> bool:
        return name in self.hydraulics.settings and self.hydraulics.settings[name].held

    def amended(self, amendment: Amendment) -> Forward | None:
        """None where the case cannot take it, or lacks what it needs."""
        try:
            return self.forward.for_case(amendment.applied_to(self.forward.case))
        except InputError:
            return None

    def effect(
        self,
        cause: str,
        name: str,
        amendment: Amendment,
        forms: Sequence[Form],
        one_sided: bool = False,
        model: Forward | None = None,
        step: float = _TANGENT,
    ) -> Effect:
        """By differences over the amount `step`, in one batch. `model` may be any that has the forms' parameters."""
        if not (model := model or self.amended(amendment)):
            return Effect(cause, name, amendment, ())
        rows = [form(amount) for form in forms for amount in (0.0, step)]
        batch = {key: np.array([row[key] for row in rows]) for key in rows[0]}
        known = {p.name: self.point.get(p.name, p.value) for p in model.parameters}
        predicted = np.broadcast_to(found := model.predict(known | batch), (len(rows), found.shape[1]))
        return Effect(
            cause, name, amendment, probes((predicted[1::2] - predicted[::2]) / step, forms), one_sided
        )

    def error_in(self, cause: str, name: str, key: str, usual: float, measured: bool = True) -> Effect:
        """That a held value is off, usually by `usual`. One that was `measured` keeps its value as a wide prior."""
        value = float(self.point[key])
        freed = loosened(value, usual) if measured else FIT
        amendment, forms = Amendment(settings={key: freed}), [lambda amount: {key: value + amount * usual}]
        return self.effect(cause, name, amendment, forms, model=self.forward)


def loosened(value: float, usual: float) -> Setting:
    """A measurement, with an sd so wide beside its usual error that the record decides."""
    return Setting(value, rounded(_ROOM * abs(usual), 1))


def probes(signatures: Array, forms: Sequence[Form]) -> list[Probe]:
    """Without those at which the model fails, or that change nothing."""
    pairs = zip(signatures, forms, strict=True)
    return [Probe(row, form) for row, form in pairs if np.isfinite(row).all() and row.any()]
