"""The data and the model of a fit, in sentences. Several runs that were modelled alike get one description."""

from collections.abc import Iterable, Iterator, Sequence

from calib.case import ZERO_CELSIUS
from calib.components.creep import COMPLIANCE
from calib.core import counted, listed
from calib.output import compliance, line
from calib.output.channels import gaps_in
from calib.output.conditions import constraints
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
_SUPPORTS = {
    "upstream": "fixed at its inlet",
    "anchored": "anchored throughout",
    "joints": "with expansion joints",
}
_MILLIMETRES = 1e3


def span(numbers: Iterable[float], form: str = ".4g") -> str:
    """One number, or such as "64 to 128"."""
    ordered = sorted(numbers)
    return " to ".join(dict.fromkeys(f"{number:{form}}" for number in (ordered[0], ordered[-1])))


def data(runs: Sequence[Result]) -> Iterator[str]:
    case = runs[0].case
    source = listed(list(dict.fromkeys("synthetic" if run.synthetic else "measured" for run in runs)))
    if not case.sensors:
        yield f"The data were {counted(sum(len(run.case.measurements) for run in runs), f'{source} value')}."
        return
    places = zip(*map(line.sensors_of, runs), strict=True)
    sensors = listed([f"{own[0].name} at {span(place.position for place in own)} m" for own in places])
    kind = "pressure" if source == "measured" else source
    what = f"{kind} records" if runs[1:] else f"a {kind} record"
    what = f"{source} peaks and periods" if case.measurements else what
    yield f"The data were {what}, from {sensors} from the inlet."
    kelvins = [run.case.fluid.temperature - ZERO_CELSIUS for run in runs if run.case.fluid.temperature]
    densities = [run.case.fluid.density for run in runs if run.case.fluid.density]
    liquid = f"a liquid of {span(densities)} kg/m³" if densities else "water"
    pipes = listed([str(pipe) for pipe in line.pipes_of(runs[0])])
    yield f"The line was {pipes}, and held {liquid}" + (f" at {span(kelvins)} °C." if kelvins else ".")
    if traces := [trace for run in runs for trace in run.traces.values() if trace.axis[0] == "time"]:
        record, times = case.record, [trace.fitted.x for trace in traces]
        steps = [
            "spikes were removed" * record.despike,
            f"hum at {record.notch:g} Hz was filtered out" if record.notch else "",
            f"the rate was lowered to {record.resample:g} Hz" if record.resample else "",
            "a sensor's zero was taken from the steady flow"
            * any(s.offset == "lead-in" for s in case.sensors),
            f"{span(map(len, times), 'd')} samples over {span((x[-1] - x[0] for x in times), '.3g')} s were used "
            "from each sensor" + ", with gaps in time" * any(gaps_in(trace).size for trace in traces),
        ]
        yield f"For the fit, {listed(list(filter(None, steps)))}."


def model(runs: Sequence[Result]) -> Iterator[str]:
    case = runs[0].case
    if not case.sensors:
        of_wall = any(measurement.kind == "a" for measurement in case.measurements)
        yield (
            "The wave speed was computed from the elasticity of the wall's layers, after Yang (2025)."
            if of_wall
            else "The flow over the bed was computed after Wang and Zhang (2005), with the "
            f"{case.model.bed_peak} rule for the place of the highest velocity."
        )
        return
    reaches = [run.run["grid"]["reaches"] for run in runs if run.run.get("grid")]
    grid = f" on {span(reaches, 'd')} reaches" if reaches else ""
    friction = _FRICTIONS.get(case.friction, f"{case.friction} friction")
    yield f"The transient was computed by the method of characteristics{grid}, with {friction}."
    yield from _walls(runs)
    valve = "an orifice" if case.model.closure == "orifice" else "a prescribed flow"
    yield f"The inlet was {_INLETS[case.model.upstream]}, and the valve {valve} with the {case.model.valve} law."
    if parts := line.kinds_of(runs[0]):
        yield f"The line included {listed(parts)}."
    if case.model.cavities == "gas":
        yield "Column separation followed the discrete gas cavity model."


def _walls(runs: Sequence[Result]) -> Iterator[str]:
    first, alphas = runs[0], list(map(constraints, runs))
    for pipe, scope in first.case.line:
        wall, kind = "The wall" + f' of "{scope.name}"' * bool(scope.name), "elastic"
        if scope.name in alphas[0]:
            count = sum(scope.name_of(key) in first.parameters for key in COMPLIANCE.names)
            creep = _BROAD_WALLS.get(compliance.kind_of(first, scope.name)) or counted(
                count, "Kelvin–Voigt element"
            )
            alpha = span(own[scope.name] for own in alphas)
            kind = f"linear viscoelastic, with {creep} and a constraint coefficient α = {alpha}"
        facts = [
            f'it took from "{like}" the values that are not given for it'
            if (like := getattr(pipe, "like", ""))
            else "",
            f"Poisson's ratio was {pipe.poisson:g}" if pipe.poisson is not None else "",
            f"the pipe was {_SUPPORTS[pipe.support]}" * (pipe.poisson is not None or bool(pipe.layers)),
            f"its roughness was {_MILLIMETRES * pipe.roughness:g} mm" * bool(pipe.roughness),
            f"its outlet lay {abs(pipe.rise):g} m {'above' if pipe.rise > 0 else 'below'} its inlet"
            * bool(pipe.rise),
        ]
        yield "; ".join(filter(None, (f"{wall} was {kind}", listed(list(filter(None, facts)))))) + "."
