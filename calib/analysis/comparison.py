"""Which model a record supports: how many creep elements, held or free times, which friction."""

from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from calib.case import Case, as_case
from calib.components.creep import COMPLIANCE, MOST_ELEMENTS, RETARDATION
from calib.core import InputError, join_name
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.model import Transient
from calib.inference.least_squares import fit
from calib.inference.problem import Problem
from calib.inference.ranking import information_criteria

if TYPE_CHECKING:
    import pandas as pd

# Retardation times that are added to the case's own lie this factor apart.
_SPACING = 5


def compare(
    case: Case | str | Path, *, elements: Iterable[int] = (0, 1, 2, 3), friction: Iterable[str] | None = None
) -> "pd.DataFrame":
    """Fit a model for each number of creep elements, with τ held and free, and each friction.

    Held times are the case's own, then five times longer each.

    Args:
        case: A case with a record, or the path of its file.
        elements: The numbers of creep elements to try.
        friction: The friction models to try. The default is the case's.

    Returns:
        A row for each model, the best first. `delta_BIC` allows for correlated residuals: above 2 is some
        evidence against a model, and above 10 strong. `weight` is exp(-delta/2) as a share.

    Raises:
        InputError: The case, its record or one of the models cannot be used.
        FitError: A model cannot be solved anywhere within the bounds.
    """
    import pandas as pd

    case, elements = as_case(case), sorted(set(elements))
    if not elements or not all(count in range(MOST_ELEMENTS + 1) for count in elements):
        raise InputError(f"elements: give one or more whole numbers from 0 to {MOST_ELEMENTS}.")
    base = Transient.from_case(case)
    variants = list(_variants(base, elements, list(dict.fromkeys(friction or [case.model.friction]))))
    for *_, variant in variants:
        Hydraulics(variant)
    problems = [Problem(variant) for *_, variant in variants]
    with threadpool_limits(1, "blas"):
        criteria = np.array(information_criteria(problems))
    rows = []
    for (name, count, times, _), problem, excess in zip(
        variants, problems, criteria - criteria.min(), strict=True
    ):
        result = fit(problem)
        rows.append(
            {
                "friction": name,
                "elements": count,
                "tau": times,
                "fitted": len(problem.names),
                "delta_BIC": excess,
                "weight": np.exp(-excess / 2) / np.exp((criteria.min() - criteria) / 2).sum(),
                "NSE": min(score.NSE or 0.0 for score in result.scores.values()),
                "a": result.parameters[case.specimen.scope.name_of("a")].value,
                "warnings": ", ".join(dict.fromkeys(diagnostic.code for diagnostic in result.warnings)),
            }
        )
    frame = pd.DataFrame(rows).sort_values("delta_BIC", kind="stable", ignore_index=True)
    frame.attrs = {"title": case.name, "synthetic": bool(base.provenance["synthetic"])}
    return frame


def _variants(
    base: Transient, elements: list[int], frictions: list[str]
) -> Iterator[tuple[str, int, str, Case]]:
    """The creep that is varied is the specimen's. A pipe that is `like` it follows."""
    case, line = base.case, base.hydraulics.line
    scope, settings = line.specimen.scope, line.specimen.settings
    times = [time for name in RETARDATION.among(settings) if (time := settings[name].nominal) is not None]
    times = times or [base.seen.period / 7]
    while len(times) < elements[-1]:
        times.append(_SPACING * max(times))
    plain: dict[str, object] = dict.fromkeys(COMPLIANCE.among(settings) + RETARDATION.among(settings))
    if line.specimen.section.material:
        # A material file gives a along with its creep, and goes with it.
        case, plain = case.with_specimen(material=None), plain | {"a": "fit"}
    for friction, count in product(frictions, elements):
        keys = ["k"] * (friction != "brunone") + ["f"] * (friction == "none")
        unused = {join_name(pipe.scope.name, key): None for pipe in line.pipes for key in keys}
        for kind in ("held", "free") if count else ("",):
            creep: dict[str, object] = dict.fromkeys(COMPLIANCE.names[:count], "fit")
            creep |= {RETARDATION.names[k]: times[k] if kind == "held" else "fit" for k in range(count)}
            parameters = unused | scope.own(plain | creep)
            yield friction, count, kind, case.replace(model={"friction": friction}, parameters=parameters)
