"""How often the audit warns and names the cause, and how often the total intervals hold the truth.

python scripts/audit.py [RIGS] [PROCESSES]

The rigs are the synthetic ones of `departures.py`, with noise of 0.3 to 1% of the surge.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from departures import KNOWN, correlated, departed_rig
from scipy.fft import dct
from synthetic import hum_and_drift, to_fit, white

import calib
from calib.forward.transient.hydraulics import Hydraulics
from calib.output.compliance import at_fundamental, fundamental
from models.transient import use_threads

FIRST = 2000  # the audit's thresholds were chosen on rigs before this one
NOISES = (white, correlated, hum_and_drift)
CLEAR = 50  # a rise in χ²
AUDIT_CODES = ("poor-fit", "model-error", "slip")
WALL = ("a", "J1", "J2")
SPECTRUM_DRAWS = 300


@dataclass(frozen=True)
class Outcome:
    """`plain`, `total` and `refined` say whether each kind of interval held a, J1 and J2, all at once."""

    seed: int
    departures: list[str]
    rise: float
    cause: str | None
    plain: bool
    total: bool
    refined: bool
    half_widths: dict[str, float]
    added: list[str]
    # For each kind of interval, whether it held J′ and J″ at the fundamental. A metal pipe has none.
    compliance: dict[str, bool]


def case_of(seed: int):
    """The case with its noisy record, the rig, its departures, the record with no noise, and draws of the noise."""
    rig, departures = departed_rig(seed)
    clean, noise = rig.record(), NOISES[seed % len(NOISES)]
    level = (clean - clean.iloc[0]).to_numpy().max() * rig.between(0.003, 0.01)
    draws = level * np.array(
        [noise(rig.rng, clean.index.to_numpy(), clean.shape[1]).T for _ in range(SPECTRUM_DRAWS)]
    )
    return to_fit(rig.case, clean + draws[0].T, rig.fitted), rig, departures, clean, draws


def rise_in_chi_square(misfit, best, clean, draws) -> float:
    """What the case's model cannot fit of the record with no noise, whitened by the noise's true spectrum."""
    sd = np.sqrt(np.mean(dct(draws, norm="ortho") ** 2, axis=(0, 1)))

    def whitened(rows):
        return (dct(rows.reshape(len(rows), clean.shape[1], -1), norm="ortho") / sd).reshape(len(rows), -1).T

    residuals = whitened(misfit.residuals(best) + misfit.measured - clean.to_numpy().T.ravel())
    jacobian = whitened(misfit.jacobian(best[None])[0])
    return float(np.sum((residuals - jacobian @ np.linalg.lstsq(jacobian, residuals)[0]) ** 2))


def trial(seed: int) -> Outcome:
    case, rig, departures, clean, draws = case_of(seed)
    problem = calib.Problem(case)
    result, refined = calib.fit(problem), calib.fit(problem, refine=True)
    names = [name for name in WALL if name in rig.fitted]

    def holds(fitted: calib.Result, key: str) -> bool:
        ends = {name: getattr(fitted.parameters[name], key) for name in names}
        return all(low <= rig[name] <= high for name, (low, high) in ends.items())

    return Outcome(
        seed,
        departures,
        rise_in_chi_square(problem.misfit, problem.best, clean, draws),
        next((warning.cause for warning in result.warnings if warning.code in AUDIT_CODES), None),
        holds(result, "interval"),
        holds(result, "total_interval"),
        holds(refined, "total_interval"),
        {name: float(np.ptp(refined.parameters[name].total_interval)) / 2 / rig[name] for name in names},
        [step["cause"] for step in refined.details["refinement"] if step["cause"]],
        {
            kind: holds_compliance(rig, fitted, total=kind != "plain")
            for kind, fitted in (("plain", result), ("total", result), ("refined", refined))
            if "J2" in names
        },
    )


def holds_compliance(rig, result: calib.Result, total: bool) -> bool:
    wall = Hydraulics(rig.real).line.specimen
    point = {name: setting.value for name, setting in rig.real.settings().items()}
    true = wall.compliance(point, np.array([fundamental(result)]))
    found = at_fundamental(result, "", total)
    return all(found[key][1] <= true[key].item() <= found[key][2] for key in ("storage", "loss"))


def share(outcomes: list[Outcome], test) -> str:
    return f"{sum(map(bool, map(test, outcomes)))} of {len(outcomes)}"


def report(outcomes: list[Outcome]) -> None:
    sound, departed = ([one for one in outcomes if bool(one.departures) is has] for has in (False, True))
    single = [one for one in departed if len(one.departures) == 1 and one.departures[0] in KNOWN]
    groups = {
        "none": sound,
        "one known": single,
        "two known": [one for one in departed if len(one.departures) > 1],
        "one unknown": [one for one in departed if one.departures[0] not in KNOWN],
        "all": outcomes,
    }
    print(
        "| Departures | Warned | Cause named | `interval` | `total_interval` | After `--refine` |\n"
        + "|---" * 6
        + "|"
    )
    for label, group in groups.items():
        clear = group if group is sound else [one for one in group if one.departures and one.rise > CLEAR]
        named = share(clear, lambda one: one.cause in one.departures) if "known" in label.split() else ""
        held = [share(group, lambda one, key=key: getattr(one, key)) for key in ("plain", "total", "refined")]
        print(f"| {label} | {share(clear, lambda one: one.cause)} | {named} | {' | '.join(held)} |")
    print(f"\nSound rigs to which refining added an effect: {share(sound, lambda one: one.added)}")
    plastic = [one for one in outcomes if one.compliance]
    for kind in ("plain", "total", "refined"):
        print(
            f"J′ and J″ at the fundamental, {kind}: {share(plastic, lambda one, k=kind: one.compliance[k])}"
        )
    for name in WALL:
        widths = [one.half_widths[name] for one in outcomes if name in one.half_widths]
        print(f"Median total half-width of {name} after refining: {np.median(widths):.1%}")
    print("\nMissed, misnamed or not held:")
    for one in outcomes:
        clear = bool(one.departures) and one.rise > CLEAR
        wrong = one.cause not in one.departures if clear and one in single else clear and not one.cause
        if wrong or not one.refined or (one.cause and not one.departures):
            print(f"  {one}")


def main(rigs: int = 150, processes: int | None = None) -> None:
    with ProcessPoolExecutor(processes, initializer=use_threads, initargs=(1,)) as pool:
        report(list(pool.map(trial, range(FIRST, FIRST + rigs))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
