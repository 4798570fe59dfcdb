"""A wall's wave speeds as a table."""

from collections.abc import Mapping
from typing import Any

from calib.core.diagnostics import Diagnostic
from calib.output.blocks import Block, Heading, Table


def summary(title: str, speeds: Mapping[str, Mapping[str, Any]]) -> list[Block]:
    exact = speeds["exact"]["a"]
    rows = [
        (
            method,
            f"{found['a']:.1f}",
            found["Kc"] / 1e9,
            f"{round(100 * (found['a'] / exact - 1), 1) + 0:+.1f}%",
        )
        for method, found in speeds.items()
    ]
    return [
        Heading(title),
        Table("", ("method", "a, m/s", "Kc, GPa", "against exact"), rows),
        *(Diagnostic("extrapolated", found["warning"]) for found in speeds.values() if found["warning"]),
    ]
