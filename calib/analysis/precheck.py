"""Holding a case against its record, with no fit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.case import Case, as_case
from calib.core import Diagnostic
from calib.forward.choice import forward_for


@dataclass(frozen=True)
class Check:
    """What `check` found. Each warning has a `cause`."""

    title: str
    warnings: tuple[Diagnostic, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `calib check --json` prints."""
        return {"title": self.title, "warnings": [warning.to_dict() for warning in self.warnings]}


def check(case: Case | str | Path) -> Check:
    """Look for the usual slips in a case, by holding it against its record. Every fit does this too.

    Args:
        case: A case with a record, or the path of its file.

    Returns:
        The findings. Their `warnings` name each likely slip, and the line to change.

    Raises:
        InputError: The case or its record cannot be used.
    """
    forward = forward_for(as_case(case))
    return Check(forward.case.name, forward.slips)
