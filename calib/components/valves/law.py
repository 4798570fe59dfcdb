"""What all valve laws share: when the valve moves, what it leaves open, and the head behind it."""

import math
from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np

from calib.components.base import Component, Specification
from calib.components.estimates import Draws, InitialEstimates, rising
from calib.core import Bounds, Curves, Definition, Group, Point, Setting, define
from models.common import Array, Values
from models.transient import Manoeuvre, opening

VALVE = Group(
    "The closure is too fast, or shows too little, for its shape to be seen, so it is reported as "
    'unknown. Use valve = "linear", hold its times, or measure the valve\'s position.',
    duration="TF",
)
OUTLET = Group()
MOST_POINTS = 12
ONSET = Definition("t0", "start of closure", "s", group=VALVE, reference_scale=math.inf, on_clock=True)
CLOSING_TIME = Definition("TF", "closing time", "s", 0, 1e5, VALVE)
OPENING = Definition("C", "valve opening at a point", "", 0, 1, VALVE, count=MOST_POINTS, reference_scale=0.5)
EXPONENT = Definition("m", "valve exponent", "", 0.02, 50, VALVE)
SEEPAGE = Definition("leak", "opening left when closed", "", 0, 1, OUTLET, reference_scale=0.5)
OUTLET_HEAD = Definition("Hd", "outlet head", "m", -1e3, 1e5, OUTLET, reference_scale=math.inf, is_head=True)

# A valve that takes little of the head is far closed before the pressure shows it. So, in times that the
# first front takes to rise: how long before that front it usually starts, and how long after it it ends.
_USUAL_LEAD, _USUAL_CLOSURE = (0.05, 8), (0.5, 4)
# The longest lead, in periods and in those rise times.
_MOST_LEAD = (4, 20)
# In periods: the briefest closure, and how far noise can put the crest before t0.
_BRIEFEST, _CREST_ERROR = 5e-4, 0.05
# A flow that falls evenly over many periods shows as a sawtooth, with no long pulse to betray it. So this
# share of the starts closes over a large part of the record.
_SLOW_SHARE, _SLOW_CLOSURE = 0.15, (0.1, 1)
_USUAL_KNEE = (0.05, 0.95)  # of the closing time
_OPENING_SKEW = 1.5  # most valves act only when nearly shut
_USUAL_EXPONENT, _POSSIBLE_EXPONENT = (0.4, 4), (0.1, 12.0)
_USUAL_SEEPAGE, _MOST_SEEPAGE = (0.002, 0.3), 0.8  # with more, there is hardly a closure
_USUAL_OUTLET, _LOWEST_OUTLET = (-0.2, 0.8), 3  # of the steady head; swings below it


class ValveLaw(Component, ABC):
    """How a valve's opening goes with time. A law lists its parameters, and turns them into knots.

    Attributes:
        knees: The times between t0 and TF, in order. All times count from t0.
        openings: The opening at each knee.
        shape: Any other parameters.
        from_rest: Whether the valve starts shut, and Q0 is the flow that it passes once open.
    """

    knees: tuple[str, ...] = ()
    openings: tuple[str, ...] = ()
    shape: tuple[str, ...] = ()
    from_rest = False

    def __init__(self, spec: Specification) -> None:
        settings, choice = spec.settings, spec.model.valve
        self.ordering = tuple((name,) for name in (*self.knees, "TF") if name in self.names)
        for name in settings:
            if define(name).group is VALVE and name not in self.names:
                raise spec.error(
                    f"[parameters] {name}",
                    f'the "{choice}" valve takes {", ".join(self.names)}. '
                    f"Remove {name}, or change valve under [model].",
                )
        if "t0" in self.names:
            settings.setdefault("t0", Setting())
        for name in self.names:
            spec.need(name, f', and the "{choice}" valve needs it')
        times = [(name, time) for (name,) in self.ordering if (time := settings[name].nominal) is not None]
        for (early, first), (late, second) in pairwise(times):
            if first > second:
                raise spec.error(
                    f"[parameters] {early}",
                    f"{first:g} s is after {late} = {second:g} s. Both count from t0: make {early} the smaller.",
                )
        if spec.model.closure == "flow":
            spec.drop("Hd", 'with closure = "flow" it has no effect')

    @property
    def names(self) -> tuple[str, ...]:
        return ("t0", *self.knees, "TF", *self.openings, *self.shape)

    @abstractmethod
    def manoeuvre(self, point: Point) -> Manoeuvre:
        """The law as the solver takes it, for one set or a batch. This runs in every residual."""

    def closing_time(self, point: Point) -> float:
        """How long the valve moves, which the grid must resolve."""
        return float(point["TF"])

    def cycle_skip_starts(self, point: Point, delays: Array) -> dict[str, Array]:
        """Other laws that a record with echoes after these delays could mistake for this one."""
        return {}

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        marks, times = seen.marks, [name for (name,) in self.ordering]
        lead = float(np.dot(_MOST_LEAD, (seen.period, seen.rise_time))) + 2 * (marks.width or 0.0)
        lead += max(marks.onset - seen.known.get("t0", math.inf), 0.0)
        found = {
            "t0": (marks.onset - lead, marks.crest + _CREST_ERROR * seen.period),
            "m": _POSSIBLE_EXPONENT,
            "leak": (0.0, _MOST_SEEPAGE),
            "Hd": (marks.level - _LOWEST_OUTLET * seen.swing, marks.level + marks.rise),
        }
        # A time cannot pass a later or an earlier one that is held.
        held, longest = [seen.held(name) for name in times], max(lead + lead / 2, seen.duration)
        for place, name in enumerate(times):
            low = max(filter(None, held[:place]), default=_BRIEFEST * seen.period)
            high = min((time for time in held[place:] if time is not None), default=max(longest, 2 * low))
            found[name] = (low if low < high else _BRIEFEST * high, high)
        return found

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        felt, rise = seen.marks.onset - (seen.length - seen.position) / draws.speed, seen.rise_time
        t0 = felt - rise * draws.log_uniform(*_USUAL_LEAD) if seen.held("t0") is None else seen.known["t0"]
        # Half of the closures end soon after the front, and half anywhere in the first pulse or two.
        pulses = draws.log_uniform(rise / 2, 2 * max(seen.period, seen.first_pulse_end - seen.marks.onset))
        closed = draws.mix(0.5, rise * draws.log_uniform(*_USUAL_CLOSURE), pulses)
        closed = draws.mix(_SLOW_SHARE, seen.duration * draws.uniform(*_SLOW_CLOSURE), closed)
        closing = seen.held("TF") or np.maximum(felt - t0, 0) + closed
        return {
            "t0": np.asarray(t0),
            "TF": np.asarray(closing),
            **rising(self.knees, [closing * draws.uniform(*_USUAL_KNEE) for _ in self.knees]),
            **rising(
                self.openings[:: 1 if self.from_rest else -1],
                [draws.uniform(0, 1) ** _OPENING_SKEW for _ in self.openings],
            ),
            "m": draws.log_uniform(*_USUAL_EXPONENT),
            "leak": draws.log_uniform(*_USUAL_SEEPAGE),
            "Hd": seen.marks.level * draws.uniform(*_USUAL_OUTLET),
        }

    def curves(self, seen: InitialEstimates, point: Point, best: Point) -> dict[str, Curves]:
        valve, margin = self.manoeuvre(best), 0.25 if "t0" in self.names else 0.0
        times = valve.t0 + (np.max(valve.times) or seen.period / 100) * np.linspace(-margin, 1 + margin, 151)
        return {"valve": Curves(times, opening(self.manoeuvre(point), times))}


def columns(*values: Values) -> Array:
    """The values side by side, with a row for each set if any is a batch."""
    if np.ndarray not in map(type, values):
        return np.array(values)
    table = np.empty((next(len(value) for value in values if isinstance(value, np.ndarray)), len(values)))
    for column, value in enumerate(values):
        table[:, column] = value
    return table
