"""The wave speed of a case's wall, by each formula that was made for it."""

from pathlib import Path
from typing import Any

from calib.case import Case, as_case
from calib.components.wall import wall_at
from calib.forward.tabulated import known_values
from calib.forward.wall.model import wall_settings
from models.wall import applicable_methods, bore_stiffness, out_of_range, wave_speed


def wavespeed(case: Case | str | Path) -> dict[str, dict[str, Any]]:
    """Work out the wave speed of a single, layered or buried wall.

    Args:
        case: A case, or the path of its file. Only [pipe] and [fluid] are needed.

    Returns:
        For "exact", "thin", "log" and any comparison formula: `a` in m/s, the bore's stiffness `Kc` in Pa, and
        `warning`, which is None or a sentence if the formula is used outside its range.

    Raises:
        InputError: The case does not describe a whole wall and its liquid.
    """
    case = as_case(case)
    wall, liquid = wall_at(case.only_pipe, known_values(case, wall_settings(case))), case.fluid.liquid
    assert liquid.bulk_modulus is not None
    found = {}
    for method in applicable_methods(wall):
        stiffness = float(bore_stiffness(wall, method))
        speed = float(wave_speed(stiffness, liquid.bulk_modulus, liquid.density))
        found[method] = {"a": speed, "Kc": stiffness, "warning": out_of_range(wall, method)}
    return found
