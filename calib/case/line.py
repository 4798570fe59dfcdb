"""The pipes of a case, each with the names of its parameters and with what it shares."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from calib.components.creep import OF_CREEP, Creep
from calib.components.devices import DeviceSection
from calib.components.pipe import Described
from calib.components.scope import Scope
from calib.components.sections import LinePipe, PipeSection
from calib.components.wall import OF_WALL, SPEED
from calib.core import InputError, define, join_name, split_name, suggest

if TYPE_CHECKING:
    from calib.case import Case

OF_MATERIAL = (*SPEED.names, *OF_CREEP)
_ELASTIC = ("modulus", "layers", "backfill_modulus")


def check_names(pipes: Sequence[LinePipe], devices: Sequence[DeviceSection]) -> None:
    for name, count in Counter(part.name.casefold() for part in (*pipes, *devices)).items():
        if count > 1:
            raise InputError(
                f'[[pipes]] and [[devices]]: {count} parts are named "{name}". Give each its own name.'
            )
    walls = [pipe.name for pipe in pipes if pipe.like is None]
    for pipe in pipes:
        if pipe.like is not None and pipe.like not in walls:
            remedy = suggest(pipe.like, walls) if walls else "Describe one pipe's wall in full."
            raise InputError(
                f'[[pipes]] "{pipe.name}" like: "{pipe.like}" is no pipe with a wall of its own. {remedy}'
            )


def describe(pipe: LinePipe, line: Sequence[LinePipe]) -> Described:
    """With what it leaves unsaid of its wall, and of its bore, taken from the pipe that it is like."""
    own, section, shared = pipe.settings(), pipe, {}
    if other := next((other for other in line if other.name == pipe.like), None):
        keys = {"diameter", "poisson", "support", "constraint", "roughness"}
        keys |= set() if pipe.layers else {"thickness"}
        keys |= set() if "a" in own or pipe.has_wall or pipe.material else {*_ELASTIC, "material"}
        keys |= set() if pipe.material or own.keys() & OF_CREEP else {"creep"}
        section = pipe.model_copy(update={key: getattr(other, key) for key in keys - pipe.model_fields_set})
        sizes = [key for key in section.settings() if key == "diameter" or define(key) in OF_WALL]
        wall = [
            key
            for key in (*other.parameters, *_broad(other))
            if key in OF_MATERIAL and not (pipe.material or (key == "a" and pipe.has_wall))
            if key == "a" or section.creep == other.creep
        ]
        shared = {key: join_name(other.name, key) for key in (*sizes, *wall) if key not in own}
    brought = OF_MATERIAL if section.material else _broad(section)
    names = {key: join_name(pipe.name, key) for key in (*own, *brought)}
    return Described(section, Scope(pipe.name, f'[[pipes]] "{pipe.name}"', names | shared | {"Q0": "Q0"}))


def _broad(pipe: PipeSection) -> tuple[str, ...]:
    """The keys that a broad wall may have without naming them."""
    return () if pipe.creep == Creep.kind else OF_CREEP


def has_creep(case: "Case") -> bool:
    named = any(split_name(name)[1] in OF_CREEP for name in case.settings())
    return named or any(_broad(section) for section, _ in case.line)
