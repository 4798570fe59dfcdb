"""How a transient depends on its parameters: one at a time (Wang 2023, §2.3), and all at once."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib.analysis.sensitivity_model import FEATURES, Ranges, SensitivityModel
from calib.case import Case
from calib.core import InputError, printable, require, working
from calib.forward.transient.simulation import warn_of_cavitation
from calib.result import Result
from models.common import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source = Case | str | Path | Result | SensitivityModel
_INDICES = ["S1", "S1_conf", "ST", "ST_conf"]
_BATCH, _LEAST_SAMPLES, _MOST_SAMPLES = 256, 16, 65_536


@dataclass(frozen=True, eq=False)
class Sweep:
    """`table` has a row for each parameter and value, in SI. `traces` has each run's head in m."""

    table: pd.DataFrame
    traces: pd.DataFrame
    _model: SensitivityModel

    def plot(self, name: str) -> "Figure":
        """The traces, peaks and periods as the parameter `name` changes."""
        from calib.output.sensitivity_figures import sweep_figure

        return sweep_figure(self, name)

    def __repr__(self) -> str:
        return printable(repr(self.table))


@dataclass(frozen=True, eq=False)
class Sobol:
    """`table` has first-order and total indices with 95% half-widths, for each feature and parameter."""

    table: pd.DataFrame
    ranges: dict[str, tuple[float, float]]
    samples: int
    seed: int

    def plot(self) -> "Figure":
        """The indices as bars, with a panel for each feature."""
        from calib.output.sensitivity_figures import sobol_figure

        return sobol_figure(self)

    def __repr__(self) -> str:
        return printable(repr(self.table))


def sweep(case: Source, parameters: Ranges = None, *, progress: bool | None = None) -> Sweep:
    """Vary each parameter alone, and read the first peak, its time, the first trough, the period and the decay.

    Args:
        case: A case, its path or a `Result`, whose values the others keep. A case with a record and "fit"
            is fitted first.
        parameters: Names, each taken over ±20%, or names with their values: {"a": [300, 350, 400]}.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        The `table` of those features and the `traces`, with `plot(name)`.

    Raises:
        InputError: The case, a name or a value cannot be used.
        FitError: The case had to be fitted, and cannot be solved.
    """
    model = _as_model(case, progress)
    ranges = model.ranges(parameters)
    times, reaches = model.grid(ranges)
    with working("Varying each parameter", progress) as task:
        batches = {name: model.run({name: ranges[name]}, times, reaches) for name in task.each(list(ranges))}
    found = [row for name, batch in batches.items() for row in model.read({name: ranges[name]}, times, batch)]
    traces = np.concatenate(list(batches.values()))
    runs = pd.MultiIndex.from_tuples(
        [(name, value) for name, values in ranges.items() for value in values], names=["parameter", "value"]
    )
    for name, value in runs[~np.isfinite(traces).all(axis=1)]:
        warnings.warn(f"The model cannot be solved at {name} = {value:g}. Is the head too low?", stacklevel=2)
    warn_of_cavitation(model.hydraulics, np.nanmin(traces, initial=np.inf))
    table = pd.DataFrame(found, runs, list(FEATURES))
    return Sweep(table, pd.DataFrame(traces.T, pd.Index(times, name="time"), runs), model)


def sobol(
    case: Source,
    parameters: Ranges = None,
    *,
    samples: int = 256,
    seed: int = 0,
    progress: bool | None = None,
) -> Sobol:
    """The share of each feature's variance that is due to each parameter, through SALib.

    Args:
        case, parameters: As for `sweep`. Each parameter is uniform from its least value to its greatest.
        samples: A power of 2. It takes samples × (parameters + 2) runs.
        seed: The same seed gives the same indices.
        progress: Show how far it has come. The default is to do so in a terminal or a notebook.

    Returns:
        The `table` of first-order and total indices, with `plot()`.

    Raises:
        InputError: An argument cannot be used, or SALib is not installed.
        FitError: The case had to be fitted, and cannot be solved.
    """
    sampler = require("SALib.sample.sobol", "sobol", "Finding Sobol indices")
    analyser = require("SALib.analyze.sobol", "sobol", "Finding Sobol indices")
    if not _LEAST_SAMPLES <= samples <= _MOST_SAMPLES or samples & (samples - 1):
        raise InputError(
            f"samples: {samples} will not do. Give a power of 2 from {_LEAST_SAMPLES} to {_MOST_SAMPLES}."
        )
    if seed < 0:
        raise InputError(f"seed: {seed} is negative. Give 0 or more.")
    model = _as_model(case, progress)
    ranges = model.ranges(parameters)
    times, reaches = model.grid(ranges)
    bounds = {name: (float(values[0]), float(values[-1])) for name, values in ranges.items()}
    space = {"num_vars": len(bounds), "names": list(bounds), "bounds": list(bounds.values())}
    # SALib takes a seed of 0 for no seed.
    options = {"calc_second_order": False, "seed": seed + 1}
    sets = sampler.sample(space, samples, **options)
    found: list[list[float]] = []
    lowest = np.inf
    with working("Finding Sobol indices", progress) as task:
        for part in task.each(np.array_split(sets, 1 + len(sets) // _BATCH)):
            changes = dict(zip(bounds, part.T, strict=True))
            traces = model.run(changes, times, reaches)
            found += model.read(changes, times, traces)
            lowest = np.nanmin(traces, initial=lowest)
    warn_of_cavitation(model.hydraulics, lowest)
    tables = {}
    for feature, values in zip(FEATURES, np.transpose(found), strict=True):
        indices = analyser.analyze(space, values, **options) if _varies(feature, values) else {}
        tables[feature] = pd.DataFrame({key: indices.get(key, np.nan) for key in _INDICES}, list(bounds))
    return Sobol(pd.concat(tables, names=["feature", "parameter"]), bounds, samples, seed)


def _as_model(case: Source, progress: bool | None) -> SensitivityModel:
    with working("Setting up the model", progress):
        return case if isinstance(case, SensitivityModel) else SensitivityModel(case)


def _varies(feature: str, values: Array) -> bool:
    if missing := int(np.isnan(values).sum()):
        message = (
            f"{missing} of {len(values)} runs show no {feature}, so it has no indices. Narrow the ranges."
        )
        warnings.warn(message, stacklevel=3)
    # Less than this is the error of reading it.
    return not missing and bool(values.std() > (1e-3 if feature == "decay" else 1e-6 * abs(values.mean())))
