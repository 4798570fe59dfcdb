"""The figures of a result, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from calib.core import InputError, suggest
from calib.output import forking
from calib.output.compliance import walls_of
from calib.output.figures import compliance, curves, traces, uncertainty
from calib.output.figures.canvas import Canvas
from calib.output.look import DEFAULT, DOUBLE, SINGLE, Look
from calib.output.style import render
from calib.result import Result


@dataclass(frozen=True)
class Kind:
    """`is_small` says whether one column of a journal is enough."""

    draw: Callable[[Result, Canvas], None]
    possible: Callable[[Result], object]
    needs: str
    caption: str
    is_small: Callable[[Result], bool] = lambda _: False


_SLOWEST = ("compliance", "corner")  # started first, so that the cores finish together
_TRACES = "the traces. Keep fit.csv beside result.json"
KINDS = {
    "fit": Kind(
        traces.fit,
        lambda result: result.traces,
        _TRACES,
        "The record and the fitted model. The model's 95% band may be thinner than its line.",
    ),
    "residuals": Kind(
        traces.residuals,
        lambda result: result.traces,
        _TRACES,
        "The record less the model. A pattern here is something that the model lacks.",
    ),
    "valve": Kind(
        curves.valve,
        lambda result: "valve" in result.curves,
        "a valve law. Fit a pressure record",
        "The valve law, with its 95% band.",
        lambda _: True,
    ),
    "creep": Kind(
        curves.creep,
        lambda result: curves.of_creep(result),
        "a creep element. Add J1 and tau1 under [parameters]",
        "The retarded compliance Σ Jk (1 − exp(−t/τk)), with its 95% band, over the times that the record "
        "spans. Where it is hatched, the data resolve no matching frequency, and it is extrapolated.",
        lambda _: True,
    ),
    "compliance": Kind(
        compliance.compliance,
        walls_of,
        "a fit with creep by this release. Add J1 and tau1 under [parameters], and fit again",
        "The complex compliance J′ − iJ″ over the frequencies that the data resolve. Any points are from the "
        "record's resonances alone, with no valve law or creep model. Where they leave the band, trust neither "
        "more closely than they agree.",
    ),
    "correlation": Kind(
        uncertainty.correlation,
        lambda result: len(result.names) > 1,
        "two or more fitted parameters. Fit more",
        "Correlations between the fitted parameters. Near ±1, the record can hardly tell two apart.",
        lambda result: len(result.names) <= 7,
    ),
    "corner": Kind(
        uncertainty.corner,
        lambda result: result.chain,
        "a chain. Sample first, with calib.sample or --mcmc",
        "The posterior. Contours hold 68% and 95% of it, and dashes mark each 95% interval.",
        lambda result: len(result.chain or ()) <= 3,
    ),
    "profiles": Kind(
        uncertainty.profiles,
        lambda result: result.details.get("profiles"),
        "profiles. Make them with calib.profile or --profile",
        "The rise in χ² as one parameter is held and the others are fitted again. Its 95% interval is shaded.",
        lambda result: len(result.details["profiles"]) == 1,
    ),
}


def available(result: Result) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.possible(result)]


def figure(result: Result, name: str, look: Look = DEFAULT, ax: Any = None) -> Figure:
    if name not in KINDS:
        raise InputError(f'There is no figure "{name}". {suggest(str(name), available(result))}')
    if not KINDS[name].possible(result):
        raise InputError(f'The figure "{name}" needs {KINDS[name].needs}.')
    canvas = Canvas(look, SINGLE if KINDS[name].is_small(result) else DOUBLE, ax)
    KINDS[name].draw(result, canvas)
    if result.synthetic:
        canvas.mark_synthetic()
    return canvas.figure


def rendered(result: Result, look: Look) -> dict[str, dict[str, bytes]]:
    """The files of every figure that the result has."""
    names = sorted(available(result), key=lambda name: name not in _SLOWEST)
    files = forking.mapped(partial(_files, result, look), names)
    return dict(zip(names, files, strict=True))


def _files(result: Result, look: Look, name: str) -> dict[str, bytes]:
    return render(figure(result, name, look))
