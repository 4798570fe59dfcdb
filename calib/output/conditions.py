"""What a creep compliance goes with, and must be quoted with: the retardation times, α and the friction model."""

from collections.abc import Mapping

from calib.components.creep import CREEP, RETARDATION
from calib.core import InputError, Setting, define, listed, split_name
from calib.core.definitions import DEFINITIONS
from calib.result import Result

ONLY_PRODUCT = "A record measures only αJ."


def has_creep(result: Result) -> bool:
    return any(define(name).group is CREEP for name in result.parameters)


def settings_of(result: Result) -> dict[str, Setting]:
    """Those of its case. A stored result may have been parted from its material file, and then has the others."""
    try:
        return result.case.settings()
    except InputError:
        return result.case.without_materials().settings()


def constraints(result: Result) -> dict[str, float]:
    """α of each pipe that creeps, by its name."""
    keys = [name for name, kind in DEFINITIONS.items() if kind.group is CREEP]
    creeping = [
        s.name for _, s in result.case.line if any(s.name_of(key) in result.parameters for key in keys)
    ]
    pipes = result.details.get("pipes") or {"": result.details}
    return {name: alpha for name in creeping if (alpha := pipes.get(name, {}).get("constraint"))}


def greek(name: str) -> str:
    """Such as "τ1" for "tau1", and "test.τ1" for "test.tau1"."""
    key = split_name(name)[1]
    return name.removesuffix(key) + key.replace("tau", "τ")


def conditions(result: Result) -> dict[str, str]:
    """Such as {"τ1": "0.05 s", "α": "1.06", "friction": "steady"}. Times that were fitted are results, not these."""
    if not has_creep(result):
        return {}
    held = (
        n
        for n in result.parameters
        if define(n) is RETARDATION and n not in result.names and n in result.best
    )
    found = {greek(name): f"{result.best[name]:.4g} s" for name in held}
    found |= {f"{pipe}.α" if pipe else "α": f"{alpha:.4g}" for pipe, alpha in constraints(result).items()}
    return found | {"friction": result.case.friction}


def in_words(found: Mapping[str, str], subject: str = "J goes") -> str:
    """Such as "J goes with τ1 = 0.05 s, α = 1.06 and steady friction.", or nothing."""
    parts = [f"{text} friction" if name == "friction" else f"{name} = {text}" for name, text in found.items()]
    return f"{subject} with {listed(parts)}." if parts else ""


def sentence(result: Result) -> str:
    return f"{in_words(conditions(result))} {ONLY_PRODUCT}" if has_creep(result) else ""
