"""methods.md: how a result was reached, in sentences for a paper."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from calib.case import ZERO_CELSIUS, Material
from calib.components.creep import COMPLIANCE, CREEP
from calib.components.wall import ELASTICITY
from calib.core import Diagnostic, counted, define, listed, split_name
from calib.output import compliance, line
from calib.output.conditions import constraints, greek
from calib.output.numbers import shown, unit_of
from calib.output.paper.tables import doubts
from calib.result import Result

_FRICTIONS = {
    "none": "no friction",
    "steady": "steady Darcy–Weisbach friction",
    "quasi-steady": "quasi-steady friction, with the factor of Churchill (1977)",
    "brunone": "Brunone's unsteady friction",
    "zielke": "the laminar unsteady friction of Zielke (1968)",
    "vardy-brown": "the smooth-pipe unsteady friction of Vardy and Brown (2003)",
    "quasi-2d": "quasi-two-dimensional friction, with the eddy viscosity of the steady flow",
    "quasi-2d-shear": "quasi-two-dimensional friction, with an eddy viscosity that follows the wall shear",
}
_INLETS = {
    "reservoir": "a reservoir of constant head",
    "pump": "a boundary that reflects in part",
    "vessel": "an air vessel",
    "measured": "the measured head at the first sensor",
}
_BROAD_WALLS = {"spectrum": "a smooth spectrum of Kelvin–Voigt elements", "power-law": "power-law creep"}
_LEAST_SQUARES = "weighted least squares (lmfit) from many starts"
_SHARED = {"all": "one value in all runs", "temperature": "one value at each temperature", "law": "a law"}
LAWS = {"linear": "linear", "arrhenius": "Arrhenius"}
# Markdown's dialects agree on a backslash before the first kind. The second needs a character reference.
_MARKUP = re.compile(r"([\\`*_\[\]{}])|[<>$~^@|]|&(?=#?\w+;)|:(?=//)")


def of_result(result: Result) -> str:
    sentences = [*_data(result), *_model(result), *_parameters(result), *_estimator(result)]
    return _markdown([[*sentences, doubts(result.warnings), _software(result)]])


def of_campaign(
    results: Mapping[str, Result], materials: Iterable[Material], warnings: Sequence[Diagnostic]
) -> str:
    """A paragraph for each set of runs that were modelled alike, and one for what joins them."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for run, result in results.items():
        sentences = (*_model(result, False), *_parameters(result, False), *_estimator(result, False))
        alike.setdefault(sentences, []).append(run)
    paragraphs = []
    for sentences, runs in alike.items():
        source = " Records of these runs are synthetic." * any(results[run].synthetic for run in runs)
        paragraphs.append(
            [f"This paragraph describes {counted(len(runs), 'run')}: {listed(runs)}.{source}", *sentences]
        )
    software = dict.fromkeys(map(_software, results.values()))
    return _markdown([*paragraphs, [*map(_laws, materials), doubts(warnings), *software]])


def escaped(text: str) -> str:
    plain = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text)
    return _MARKUP.sub(lambda mark: "\\" + mark[0] if mark[1] else f"&#{ord(mark[0])};", plain)


def _markdown(paragraphs: Iterable[Iterable[str]]) -> str:
    return "\n\n".join(escaped(" ".join(filter(None, sentences))) for sentences in paragraphs) + "\n"


def _data(result: Result) -> Iterator[str]:
    case, source = result.case, "synthetic" if result.synthetic else "measured"
    if not case.sensors:
        yield f"The data were {counted(len(case.measurements), f'{source} value')}."
        return
    sensors = listed([f"{name} at {position:.4g} m" for name, position in line.sensors_of(result)])
    what = f"{source} peaks and periods" if case.measurements else f"a {source} record"
    yield f"The data were {what}, from {sensors} from the inlet."
    liquid = f"a liquid of {case.fluid.liquid.density:.4g} kg/m³" if case.fluid.density else "water"
    warmth = f" at {case.fluid.temperature - ZERO_CELSIUS:.4g} °C" if case.fluid.temperature else ""
    yield f"The line was {listed([str(pipe) for pipe in line.pipes_of(result)])}, and held {liquid}{warmth}."
    steps = (
        "spikes were removed" * case.record.despike,
        f"hum at {case.record.notch:g} Hz was filtered out" if case.record.notch else "",
    )
    if series := [trace.fitted.x for trace in result.traces.values() if trace.axis[0] == "time"]:
        used = (
            f"{len(series[0])} samples over {series[0][-1] - series[0][0]:.3g} s were used from each sensor"
        )
        yield f"For the fit, {listed(list(filter(None, (*steps, used))))}."


def _model(result: Result, exact: bool = True) -> Iterator[str]:
    """Without `exact`, it leaves out the numbers in which the runs of a campaign differ."""
    case = result.case
    if not case.sensors:
        of_wall = any(measurement.kind == "a" for measurement in case.measurements)
        yield (
            "The wave speed was computed from the elasticity of the wall's layers, after Yang (2025)."
            if of_wall
            else "The flow over the bed was computed after Wang and Zhang (2005), with the "
            f"{case.model.bed_peak} rule for the place of the highest velocity."
        )
        return
    reaches = (result.run.get("grid") or {}).get("reaches")
    grid = f" on {reaches} reaches" if exact and reaches else ""
    yield (
        f"The transient was computed by the method of characteristics{grid}, with "
        f"{_FRICTIONS.get(case.friction, f'{case.friction} friction')}."
    )
    yield from _walls(result, exact)
    valve = "an orifice" if case.model.closure == "orifice" else "a prescribed flow"
    yield f"The inlet was {_INLETS[case.model.upstream]}, and the valve {valve} with the {case.model.valve} law."
    if parts := line.kinds_of(result):
        yield f"The line included {listed(parts)}."
    if case.model.cavities == "gas":
        yield "Column separation followed the discrete gas cavity model."


def _walls(result: Result, exact: bool) -> Iterator[str]:
    if not (alphas := constraints(result)):
        yield "The wall was elastic."
    for pipe, alpha in alphas.items():
        count = sum(define(name) is COMPLIANCE and split_name(name)[0] == pipe for name in result.parameters)
        kind = _BROAD_WALLS.get(compliance.kind_of(result, pipe)) or counted(count, "Kelvin–Voigt element")
        wall = "The wall" + f' of "{pipe}"' * bool(pipe)
        yield f"{wall} was linear viscoelastic, with {kind} and a constraint coefficient α = {alpha:.{3 + exact}g}."


def _parameters(result: Result, exact: bool = True) -> Iterator[str]:
    settings, fitted, measured, held = result.case.settings(), [], [], []
    for name, estimate in result.parameters.items():
        setting, value = settings.get(name), result.best.get(name)
        of_wall = define(name).group in (ELASTICITY, CREEP)
        if estimate.fitted and setting and setting.sd and setting.value is not None:
            numbers = f" = {shown(name, setting.value)} ± {_quantity(name, setting.sd, 3)}"
            measured.append(greek(name) + numbers * exact)
        elif estimate.fitted:
            fitted.append(f"{greek(name)} ({define(name).meaning})")
        elif value is not None and not estimate.interval:
            held.append(greek(name) + f" = {_quantity(name, value)}" * (exact or of_wall))
    if fitted:
        yield f"The fitted parameters were {listed(fitted)}."
    if measured:
        yield f"Measured values entered as normal priors (mean ± standard deviation): {listed(measured)}."
    if held:
        yield f"The held values were {listed(held)}."
    if result.case.materials:
        yield "Values of the wall that the case did not give came from a material file, at the liquid's temperature."
    if changes := [step["change"] for step in result.details.get("refinement", ())]:
        steps = listed([change[0].lower() + change[1:] for change in changes])
        yield f"The model was chosen on the same record, by a stepwise refinement that {steps}."


def _quantity(name: str, value: float, digits: int = 6) -> str:
    return f"{shown(name, value, digits=digits)} {unit_of(name)}".strip()


def _estimator(result: Result, exact: bool = True) -> Iterator[str]:
    if not result.names:
        yield "Nothing was fitted."
        return
    if posterior := result.posterior:
        state = "converged" if posterior["converged"] else "did not converge"
        if exact and posterior.get("rhat") is not None:
            state += " ({ess:.0f} effective samples, R-hat {rhat:.3f})".format_map(posterior)
        yield (
            f"The best fit was found by {_LEAST_SQUARES}. The posterior was then sampled by Markov-chain Monte Carlo "
            f"(emcee), with flat priors between bounds where no other is stated. The chains {state}."
        )
    elif result.run.get("method") == "staged":
        yield "The creep, the valve law and the wave speed were fitted in turn, by staged least squares."
    else:
        yield f"The estimator was {_LEAST_SQUARES}."
    if joint := result.details.get("joint"):
        shared = [
            f"{greek(name)} ({_SHARED.get(scope, scope)})" for name, scope in joint.get("shared", {}).items()
        ]
        yield f"{len(joint['runs'])} runs were fitted jointly, sharing {listed(shared) or 'their measured sizes'}."
    kind = "equal-tailed credible intervals" if result.posterior else "from the linearised covariance"
    noise = ", and allow for correlated noise, whose spectrum was estimated from the residuals"
    yield f"The 95% intervals are {kind}{noise * (not result.case.measurements)}."
    if result.details.get("audit", {}).get("effects"):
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
