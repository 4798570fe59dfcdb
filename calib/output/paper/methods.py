"""methods.md: how a result was reached, in sentences for a paper."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from calib.case import ZERO_CELSIUS, Material
from calib.core import Diagnostic, counted, define, listed
from calib.output.audit import was_searched
from calib.output.conditions import greek, settings_of
from calib.output.numbers import shown, unit_of
from calib.output.paper.markdown import document
from calib.output.paper.model import data, model, span
from calib.output.paper.tables import doubts
from calib.output.trust import causes_in_words
from calib.result import Result

if TYPE_CHECKING:
    from calib.campaigns.outcome import Campaign

_LEAST_SQUARES = "weighted least squares (lmfit) from many starts"
_SHARED = {"all": "one value", "temperature": "one value at each temperature", "law": "a law of temperature"}
LAWS = {"linear": "linear", "arrhenius": "Arrhenius"}


def of_result(result: Result) -> str:
    return document([[*_described([result]), doubts(result.warnings), _software(result)]])


def of_campaign(campaign: "Campaign", warnings: Sequence[Diagnostic]) -> str:
    """A paragraph for each set of runs that were modelled alike, and one for what joins them."""
    alike: dict[tuple[str, str], dict[str, Result]] = {}
    for run in campaign.runs:
        if run.result:
            alike.setdefault((run.series, _form(run.result)), {})[run.name] = run.result
    paragraphs = [
        [
            f"This paragraph describes {counted(len(runs), 'run')}: {listed(list(runs))}.",
            *_described([*runs.values()]),
        ]
        for runs in alike.values()
    ]
    held_out = [run.name for run in campaign.runs if run.held_out]
    closing = [
        *map(_laws, campaign.materials.values()),
        f"Left out of the laws, and then predicted from them: {listed(held_out)}." * bool(held_out),
        doubts(warnings),
        *dict.fromkeys(map(_software, campaign.results.values())),
    ]
    return document([*paragraphs, closing])


def _form(result: Result) -> str:
    """All that must be the same for runs to share a description, which gives their other numbers as ranges."""
    case, tables = result.case, result.case.to_dict()
    priors = [name for name, setting in settings_of(result).items() if setting.sd]
    return json.dumps(
        [
            [tables.get(key) for key in ("pipe", "pipes")],
            [tables["model"] | {"reaches": None}, case.friction, bool(case.measurements)],
            [(device.name, device.kind) for device in case.devices],
            [(sensor.column, sensor.offset == "lead-in") for sensor in case.sensors],
            [case.record.despike, case.record.notch, case.record.resample],
            [sorted(result.parameters), result.names, priors, result.run.get("method")],
            [result.details.get("joint", {}).get("runs"), _refined(result)],
        ]
    )


def _described(runs: Sequence[Result]) -> list[str]:
    return [*data(runs), *model(runs), *_parameters(runs), *_estimator(runs)]


def _parameters(runs: Sequence[Result]) -> Iterator[str]:
    first, settings = runs[0], list(map(settings_of, runs))
    fitted, priors, held, derived = (list[str]() for _ in range(4))
    for name, estimate in first.parameters.items():
        if estimate.fitted and name in settings[0] and settings[0][name].sd:
            mean, sd = (
                _values(name, [own[name].value for own in settings]),
                [own[name].sd for own in settings],
            )
            priors.append(f"{greek(name)} = {mean} ± {_values(name, sd, 3)} {unit_of(name)}".rstrip())
        elif estimate.fitted:
            fitted.append(f"{greek(name)} ({define(name).meaning})")
        elif not estimate.interval:
            values = _values(name, [run.best.get(name, run.parameters[name].value) for run in runs])
            (held if name in first.best else derived).append(
                f"{greek(name)} = {values} {unit_of(name)}".rstrip()
            )
    for opening, items in (
        ("The fitted parameters were", fitted),
        ("These were fitted with normal priors (mean ± standard deviation):", priors),
        ("The held values were", held),
        ("From those followed", derived),
    ):
        yield f"{opening} {listed(items)}." * bool(items)
    if first.case.materials:
        yield "Values of the wall that the case did not give came from a material file, at the liquid's temperature."
    if changed := _refined(first):
        yield f"The model was refined in steps on the same data, with regard to {listed(changed)}."


def _values(name: str, values: Sequence[float | None], digits: int = 6) -> str:
    known = sorted(value for value in values if value is not None)
    return " to ".join(dict.fromkeys(shown(name, value, digits=digits) for value in known[:1] + known[-1:]))


def _refined(result: Result) -> list[str]:
    return causes_in_words(step["cause"] or "its simplicity" for step in result.details.get("refinement", ()))


def _estimator(runs: Sequence[Result]) -> Iterator[str]:
    first = runs[0]
    if not first.names:
        yield "Nothing was fitted."
        return
    if posteriors := [run.posterior for run in runs if run.posterior]:
        state = "converged" if all(one["converged"] for one in posteriors) else "did not all converge"
        if all(one.get("rhat") is not None for one in posteriors):
            samples, agreement = (
                span((one["ess"] for one in posteriors), ".0f"),
                [one["rhat"] for one in posteriors],
            )
            state += f" ({samples} effective samples, R-hat {span(agreement, '.3f')})"
        yield (
            f"The best fit was found by {_LEAST_SQUARES}. The posterior was then sampled by Markov-chain Monte Carlo "
            f"(emcee), with flat priors between bounds where no other is stated. The chains {state}."
        )
    elif first.run.get("method") == "staged":
        yield "The creep, the valve law and the wave speed were fitted in turn, by staged least squares."
    else:
        yield f"The estimator was {_LEAST_SQUARES}."
    if joint := first.details.get("joint"):
        shared = [f"{greek(name)} ({_SHARED.get(how, how)})" for name, how in joint.get("shared", {}).items()]
        common = listed(shared) or "their measured sizes"
        yield f"It was a joint fit of {len(joint['runs'])} runs, which shared {common}."
    kind = "equal-tailed credible intervals" if posteriors else "from the linearised covariance"
    noise = ", and allow for correlated noise, whose spectrum was estimated from the residuals"
    yield f"The 95% intervals are {kind}{noise * (not first.case.measurements)}."
    if all(map(was_searched, runs)):
        yield (
            "The residuals were tested for effects that the model leaves out, and the total intervals add the "
            "uncertainty from those that the data cannot rule out."
        )


def _laws(material: Material) -> str:
    low, high = (f"{kelvin - ZERO_CELSIUS:g}" for kelvin in material.temperatures)
    kinds = listed(
        list(dict.fromkeys(LAWS[law.kind] for law in material.laws.values() if law.change().any()))
    )
    return (
        f"For {material.name}, {kinds or 'constant'} laws of temperature were fitted to "
        f"{counted(len(material.runs), 'run')} from {low} to {high} °C, with bands that include the runs' scatter."
    )


def _software(result: Result) -> str:
    versions = result.run.get("versions") or {}
    others = [
        f"{name.replace('python', 'Python')} {v}" for name, v in versions.items() if name != "hammer-calib"
    ]
    ours = f"hammer-calib {versions.get('hammer-calib', '')}".strip()
    return f"The software was {ours}" + f", with {listed(others)}" * bool(others) + "."
