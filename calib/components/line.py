"""Pipes in series, with the devices along them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calib.components.base import Component, Specification
from calib.components.creep import CREEPS, RETARDATION
from calib.components.devices import DEVICES, DeviceSection
from calib.components.estimates import Draws, InitialEstimates, scaled
from calib.components.pipe import Described, Pipe
from calib.components.scope import Scope, Scoped
from calib.components.wall import SLOWEST
from calib.core import Bounds, Curves, Definition, Diagnostic, Ordering, Point, join_name, split_name
from models.common import Array, Values

TOTAL_LENGTH = Definition("total_length", "length of the whole line", "m", 1e-2, 1e6)

# Joints reflect, so a line's period can differ from four transit times by such factors. Half the starts allow for it.
_MISMATCH = (0.7, 1.6)
_ANY_SPEED, _STIFF_SPEED = (200, 1450), (950, 1400)  # m/s: of any pipe, and of one that does not creep
_LEAST_SHARE = 0.02  # of the line's length or transit time, that is left for an unknown pipe
_ALIKE = 0.05  # pipes whose D/e differ by more than this share cannot have one wave speed


class Line(Component):
    """The pipes from the inlet to the valve. A position counts along all of them.

    Attributes:
        specimen: The pipe that is under test.
        rest: The pipe whose length is what the others leave of `total_length`, if any.
        sizes: A fair value for every length and bore, even for one that is sought.
    """

    def __init__(
        self,
        spec: Specification,
        pipes: Sequence[Described],
        specimen: str,
        devices: Sequence[DeviceSection],
        farthest: float,
    ) -> None:
        settings = spec.settings
        given = sum((section.length and section.length.nominal) or 0.0 for section, _ in pipes)
        total = settings["total_length"].nominal if "total_length" in settings else None
        length = total or max(given, farthest, TOTAL_LENGTH.low)
        for described in pipes:
            _add_creep(spec, described, length)
        self.pipes = [Pipe(spec, *described, length) for described in pipes]
        self.specimen, self.rest = (
            next(pipe for pipe in self.pipes if pipe.scope.name == specimen),
            self._find_rest(spec),
        )
        used = {pipe.scope.names.get(key) for pipe in self.pipes for key in pipe.settings}
        for name in {name for pipe in self.pipes for name in pipe.scope.names.values()} - used:
            settings.pop(name, None)
        self.sizes = self._sizes(spec, farthest)
        self.devices = []
        for device in devices:
            names = {key: join_name(device.name, key) for key in device.parameters}
            scope = Scope(device.name, f'[[devices]] "{device.name}"', names)
            self.devices.append(
                (scope, DEVICES[device.kind](scope.specification(spec), float(self.length(self.sizes))))
            )

    @property
    def orderings(self) -> list[Ordering]:
        """Those of the creep, and of devices that the case does not tell apart: these are listed from the inlet."""
        alike: dict[object, list[tuple[str, ...]]] = {}
        for scope, device in self.devices:
            keys = ("position", *device.needs, *device.takes)
            said = [device.settings.get(key) for key in keys]
            free = (
                scope.names[key]
                for key, setting in zip(keys, said, strict=True)
                if setting and not setting.held
            )
            if not device.settings["position"].held:
                alike.setdefault((type(device), *said), []).append(tuple(free))
        return [*(pipe.ordering for pipe in self.pipes), *map(tuple, alike.values())]

    @property
    def creeps(self) -> bool:
        return bool(self.walls)

    @property
    def walls(self) -> list[Pipe]:
        """The pipes that creep, less those that share another's creep."""
        return [pipe for pipe in self.pipes if pipe.scope.own(dict.fromkeys(pipe.creep.names))]

    def _find_rest(self, spec: Specification) -> Pipe | None:
        unsized = [pipe for pipe in self.pipes if pipe.section.length is None]
        if "total_length" not in spec.settings:
            for pipe in unsized:
                raise spec.error(f"{pipe.scope.place} length", 'missing. Add it, like length = "35.1 m".')
            return None
        if len(unsized) != 1 or spec.settings["total_length"].nominal is None or len(self.pipes) < 2:
            raise spec.error(
                "[parameters] total_length",
                'give it a value, and leave "length" out of just one of [[pipes]], which takes the rest.',
            )
        return unsized[0]

    def _sizes(self, spec: Specification, farthest: float) -> dict[str, float]:
        keys = ("length", "diameter", "diameter_end", "total_length")
        given = {
            name: setting.nominal for name, setting in spec.settings.items() if split_name(name)[1] in keys
        }
        lengths = [pipe.length for pipe in self.pipes]
        bores = [pipe.scope.name_of(key) for pipe in self.pipes for key in keys[1:3] if key in pipe.settings]
        known, sought = (
            sum(given.get(name) or 0.0 for name in lengths),
            [n for n in lengths if not given.get(n)],
        )
        total = given.get("total_length") or (max(farthest, known / (1 - _LEAST_SHARE)) if sought else known)
        measured = [bore for name in bores if (bore := given[name])]
        if not (measured and total) or (sought and total <= known):
            raise spec.error(
                "[[pipes]]", "the line needs one known bore, and room for each length. Check its sizes."
            )
        for name in bores:
            if (given[name] or 0.0) > total / 3:
                raise spec.error(name, 'it is over a third of the length. Give its unit, like "20 mm".')
        sizes = {name: given.get(name) or (total - known) / len(sought) for name in lengths}
        return sizes | {name: given[name] or max(measured) for name in bores} | {"total_length": total}

    def lengths(self, point: Point) -> list[Values]:
        if self.rest is None:
            return [point[pipe.length] for pipe in self.pipes]
        left = point["total_length"] - sum(point[pipe.length] for pipe in self.pipes if pipe is not self.rest)
        return [left if pipe is self.rest else point[pipe.length] for pipe in self.pipes]

    def length(self, point: Point) -> Values:
        return point["total_length"] if self.rest else sum(self.lengths(point))

    def transit(self, point: Point) -> Values:
        """The time that a front takes from the valve to the inlet."""
        return sum(
            x / pipe.wall.speed(pipe.view(point))
            for pipe, x in zip(self.pipes, self.lengths(point), strict=True)
        )

    def given_speed(self, known: Point) -> float | None:
        """The length over the transit time, if every pipe's own `a` is among these values."""
        if all("a" in pipe.view(known) for pipe in self.pipes):
            return float(self.length(self.sizes) / self.transit({**self.sizes, **known}))
        return None

    @property
    def bore(self) -> float:
        """At the valve."""
        sizes = self.pipes[-1].view(self.sizes)
        return float(sizes.get("diameter_end", sizes["diameter"]))

    @property
    def _parts(self) -> list[Scoped]:
        return [*self.pipes, *(Scoped(*pair) for pair in self.devices)]

    def _own_speeds(self, seen: InitialEstimates, draws: Draws) -> list[Values]:
        """A wave speed for each pipe, such that together they have the line's `draws.speed`."""
        if len(self.pipes) == 1:
            return [draws.speed]
        speeds: dict[str, Values] = {}
        names = [pipe.scope.name_of("a") for pipe in self.pipes]
        for pipe, name in zip(self.pipes, names, strict=True):
            usual = _ANY_SPEED if pipe.creep.names or not self.specimen.creep.names else _STIFF_SPEED
            drawn = draws.mix(
                0.5, draws.log_uniform(*usual), draws.speed if usual is _ANY_SPEED else usual[1]
            )
            try:
                speeds[name] = pipe.wall.speed(pipe.view(seen.known))
            except KeyError:  # it is sought
                speeds.setdefault(name, drawn)
        sought = names[self.pipes.index(self.specimen)]
        if seen.held(sought) is None:
            pairs = [(name, seen.known[pipe.length]) for pipe, name in zip(self.pipes, names, strict=True)]
            transit = seen.length / (draws.speed * draws.mix(0.5, 1.0, draws.log_uniform(*_MISMATCH)))
            left = transit - sum(x / speeds[name] for name, x in pairs if name != sought)
            speed = sum(x for name, x in pairs if name == sought) / np.maximum(left, _LEAST_SHARE * transit)
            speeds[sought] = np.where(speed < _ANY_SPEED[1], speed, draws.log_uniform(*_ANY_SPEED))
        return [speeds[name] for name in names]

    def bounds(self, seen: InitialEstimates) -> dict[str, Bounds]:
        found = {"total_length": scaled((0.5, 2), seen.length)}
        # One pipe of several may be far slower than the line as a whole.
        each = replace(seen, speeds=[*seen.speeds, 3 * SLOWEST]) if len(self.pipes) > 1 else seen
        for part in self._parts:
            found |= part.bounds(each)
        return found

    def guesses(self, seen: InitialEstimates, draws: Draws) -> dict[str, Array]:
        found: dict[str, Array] = {}
        speeds = self._own_speeds(seen, draws)
        for part, speed in zip(self._parts, speeds + [draws.speed] * len(self.devices), strict=True):
            found |= part.guesses(seen, replace(draws, speed=speed))
        return found

    def derived(self, point: Point) -> dict[str, Values]:
        rest = {self.rest.length: self.lengths(point)[self.pipes.index(self.rest)]} if self.rest else {}
        return rest | {name: value for pipe in self.pipes for name, value in pipe.derived(point).items()}

    def curves(self, seen: InitialEstimates, point: Point, best: Point) -> dict[str, Curves]:
        return {name: curve for pipe in self.walls for name, curve in pipe.curves(seen, point, best).items()}

    def diagnostics(self, point: Point) -> Iterator[Diagnostic]:
        slenderness: dict[str, float] = {}
        for pipe in self.pipes:
            yield from pipe.diagnostics(point)
            view, speed = pipe.view(point), pipe.scope.names.get("a")
            ratio = float(view["diameter"] / view.get("thickness", 1.0))
            if speed and not math.isclose(slenderness.setdefault(speed, ratio), ratio, rel_tol=_ALIKE):
                yield Diagnostic(
                    "extrapolated",
                    f'"{pipe.scope.name}" shares {speed}, but has another bore or thickness, which would change it. '
                    'Give it its own a, or describe the wall by its "modulus".',
                )


def _add_creep(spec: Specification, pipe: Described, length: float) -> None:
    """Add the settings that a broad wall brings, unless the case or a material has them."""
    defaults, own = CREEPS[pipe.section.creep].defaults(length), pipe.scope.specification(spec)
    times = RETARDATION.among(own.settings)
    if times and RETARDATION.among(defaults) not in ([], times):
        raise own.error(
            f"[parameters] {times[0]}", 'creep = "spectrum" chooses its own times. Remove every J and tau.'
        )
    for key, setting in defaults.items():
        spec.settings.setdefault(pipe.scope.name_of(key), setting)
