"""Which model a record supports: how many creep elements, held or free times, a broad wall, which friction."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from calib.case import Case, as_case
from calib.components.creep import COMPLIANCE, MOST_ELEMENTS, RETARDATION, Creep, PowerLaw, Spectrum
from calib.core import InputError, join_name, suggest, working
from calib.core.wording import keyword
from calib.forward.transient.hydraulics import Hydraulics
from calib.forward.transient.model import Transient
from calib.inference.least_squares import fit
from calib.inference.problem import Problem
from calib.inference.ranking import information_criteria

if TYPE_CHECKING:
    import pandas as pd

# Retardation times that are added to the case's own lie this factor apart.
_SPACING = 5
_USUAL_ELEMENTS, _BROAD = (0, 1, 2, 3), (PowerLaw.kind, Spectrum.kind)


def compare(
    case: Case | str | Path,
    *,
    elements: Iterable[int] | None = None,
    creep: Iterable[str] | None = None,
    friction: Iterable[str] | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Fit a model for each number of creep elements, with τ held and free, each broad wall, and each friction.

    Held times are the case's own, then five times longer each.

    Args:
        case: A case with a record, or the path of its file.
        elements: The numbers of creep elements to try. The default is 0 to 3.
        creep: The broad walls to try, of "power-law" and "spectrum". The default is both, unless `elements` is given.
        friction: The friction models to try. The default is the case's.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        A row for each model, the best first. `delta_BIC` allows for correlated residuals: above 2 is some
        evidence against a model, and above 10 strong. `weight` is exp(-delta/2) as a share.

    Raises:
        InputError: The case, its record or one of the models cannot be used.
        FitError: A model cannot be solved anywhere within the bounds.
    """
    import pandas as pd

    named = (
        (_BROAD if elements is None else ())
        if creep is None
        else [creep]
        if isinstance(creep, str)
        else creep
    )
    broad = list(dict.fromkeys(str(keyword(kind)) for kind in named))
    case, elements = as_case(case), sorted(set(_USUAL_ELEMENTS if elements is None else elements))
    for kind in set(broad) - set(_BROAD):
        raise InputError(f'creep: "{kind}" is no broad wall. {suggest(kind, _BROAD)}')
    if case.measurements:
        raise case.error("[[measurements]]", "a few numbers cannot rank models. Give a case with a [record].")
    if not (elements or broad) or not all(count in range(MOST_ELEMENTS + 1) for count in elements):
        raise InputError(f"elements: give one or more whole numbers from 0 to {MOST_ELEMENTS}.")
    base = Transient.from_case(case)
    variants = list(_variants(base, elements, broad, list(dict.fromkeys(friction or [case.model.friction]))))
    for *_, variant in variants:
        Hydraulics(variant)
    with working("Comparing models", progress) as task:
        problems = [Problem(variant) for *_, variant in task.each(variants)]
    with working("Ranking models", progress) as task:
        with threadpool_limits(1, "blas"):
            criteria = np.array(information_criteria(problems))
        results = [fit(Problem(replace(problem.solution, thorough=False))) for problem in task.each(problems)]
    rows = []
    for (name, kind, count, times, _), result, excess in zip(
        variants, results, criteria - criteria.min(), strict=True
    ):
        rows.append(
            {
                "friction": name,
                "creep": kind,
                "elements": count,
                "tau": times,
                "fitted": len(result.names),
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
    base: Transient, elements: list[int], broad: list[str], frictions: list[str]
) -> Iterator[tuple[str, str, int, str, Case]]:
    """The creep that is varied is the specimen's. A pipe that is `like` it follows."""
    case, line = base.case, base.hydraulics.line
    scope, settings = line.specimen.scope, line.specimen.settings
    times = [time for name in RETARDATION.among(settings) if (time := settings[name].nominal) is not None]
    times = times if times and line.specimen.creep.kind == Creep.kind else [base.seen.period / 7]
    while len(times) < max(elements, default=0):
        times.append(_SPACING * max(times))
    plain: dict[str, object] = dict.fromkeys(line.specimen.creep.names)
    case = case.with_specimen(creep=None)
    if line.specimen.section.material:
        # A material file gives a along with its creep, and goes with it.
        case, plain = case.with_specimen(material=None), plain | {"a": "fit"}
    for friction in frictions:
        keys = ["k"] * (friction != "brunone") + ["f"] * (friction == "none")
        unused = {join_name(pipe.scope.name, key): None for pipe in line.pipes for key in keys}
        bare = case.replace(model={"friction": friction}, parameters=unused | scope.own(plain))
        for count, how in [(n, how) for n in elements for how in (("held", "free") if n else ("",))]:
            creep: dict[str, object] = dict.fromkeys(COMPLIANCE.names[:count], "fit")
            creep |= {RETARDATION.names[k]: times[k] if how == "held" else "fit" for k in range(count)}
            yield (
                friction,
                Creep.kind if count else "none",
                count,
                how,
                bare.replace(parameters=scope.own(creep)),
            )
        for kind in broad:
            yield friction, kind, MOST_ELEMENTS, "", bare.with_specimen(creep=kind)
