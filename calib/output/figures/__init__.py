"""The figures of a result, by name."""

from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from calib.core import InputError, suggest
from calib.output.compliance import walls_of
from calib.output.figures import compliance, curves, traces, uncertainty
from calib.output.style import mark_synthetic
from calib.result import Result


@dataclass(frozen=True)
class Kind:
    draw: Callable[[Result], Figure]
    possible: Callable[[Result], object]
    needs: str
    caption: str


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
    ),
    "creep": Kind(
        curves.creep,
        lambda result: curves.of_creep(result),
        "a creep element. Add J1 and tau1 under [parameters]",
        "The retarded compliance Σ Jk (1 − exp(−t/τk)), with its 95% band, over the times that the record "
        "spans. Where it is hatched, the data resolve no matching frequency, and it is extrapolated.",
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
    ),
    "corner": Kind(
        uncertainty.corner,
        lambda result: result.chain,
        "a chain. Sample first, with calib.sample or --mcmc",
        "The posterior. Contours hold 68% and 95% of it, and dashes mark each 95% interval.",
    ),
    "profiles": Kind(
        uncertainty.profiles,
        lambda result: result.details.get("profiles"),
        "profiles. Make them with calib.profile or --profile",
        "The rise in χ² as one parameter is held and the others are fitted again. Its 95% interval is shaded.",
    ),
}


def available(result: Result) -> list[str]:
    return [name for name, kind in KINDS.items() if kind.possible(result)]


def figure(result: Result, name: str) -> Figure:
    if name not in KINDS:
        raise InputError(f'There is no figure "{name}". {suggest(str(name), available(result))}')
    if not KINDS[name].possible(result):
        raise InputError(f'The figure "{name}" needs {KINDS[name].needs}.')
    drawn = KINDS[name].draw(result)
    if result.synthetic:
        mark_synthetic(drawn)
    return drawn
