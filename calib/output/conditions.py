"""What a creep compliance goes with, and must be quoted with: the retardation times, α and the friction model."""

from collections.abc import Mapping

from calib.components.creep import CREEP, RETARDATION
from calib.core import define, listed, split_name
from calib.result import Result

ONLY_PRODUCT = "A record measures only αJ."


def has_creep(result: Result) -> bool:
    return any(define(name).group is CREEP for name in result.parameters)


def constraints(result: Result) -> dict[str, float]:
    """α of each pipe that creeps, by its name."""
    creeping = {split_name(name)[0] for name in result.parameters if define(name).group is CREEP}
    pipes = result.details.get("pipes") or {"": result.details}
    return {name: alpha for name in pipes if name in creeping and (alpha := pipes[name].get("constraint"))}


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
