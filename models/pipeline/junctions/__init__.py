"""The junctions. To add a device, write a file like `leak` and list its rules in KINDS."""

from collections.abc import Callable
from typing import Any

from models.common import Record
from models.compiling import inner
from models.pipeline.junctions.air import AirPocket
from models.pipeline.junctions.branch import Branch
from models.pipeline.junctions.cavities import CAVITY
from models.pipeline.junctions.leak import Leak
from models.pipeline.junctions.loss import Loss
from models.pipeline.junctions.reservoir import Reservoir
from models.pipeline.junctions.valve import VALVE
from models.pipeline.junctions.vessel import Vessel

KINDS = (
    Reservoir.rules,
    VALVE,
    CAVITY,
    Vessel.rules,
    Leak.rules,
    AirPocket.rules,
    Loss.rules,
    Branch.rules,
)
IN_SERIES = tuple(rules.series for rules in KINDS)


def _by_kind(rules: list[Callable[..., Any]], first: int = 0) -> Callable[..., Any]:
    """One compiled function that calls the rule of a site's kind, so that one kernel serves every layout."""
    if len(rules) == 1:
        return rules[0]
    half = len(rules) // 2
    split, earlier, later = first + half, _by_kind(rules[:half], first), _by_kind(rules[half:], first + half)

    @inner
    def choose(site: Record, *arguments: Any) -> Any:
        return earlier(site, *arguments) if site.kind < split else later(site, *arguments)

    return choose


steady_drive = _by_kind([rules.steady for rules in KINDS])
step_drive = _by_kind([rules.step for rules in KINDS])
