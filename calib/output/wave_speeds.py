"""A wall's wave speeds as a table."""

from collections.abc import Mapping
from typing import Any

from calib.core import Diagnostic
from calib.output.blocks import Block, Heading, Table


def summary(title: str, speeds: Mapping[str, Mapping[str, Any]]) -> list[Block]:
    rows = []
    for method, found in speeds.items():
        excess = found["a"] / speeds["exact"]["a"] - 1
        rows.append((method, f"{found['a']:.1f}", found["Kc"] / 1e9, f"{excess:+z.1%}"))
    warnings = (Diagnostic("extrapolated", found["warning"]) for found in speeds.values() if found["warning"])
    return [Heading(title), Table("", ("method", "a, m/s", "Kc, GPa", "against exact"), rows), *warnings]
