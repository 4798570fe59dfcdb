"""How often a fit with no start values recovers a random line, and how often its intervals hold the truth.

python scripts/random_lines.py [LINES] [FIRST]

The lines take turns: a plastic specimen between two steel pipes, a plastic pipe with a leak, and one with a
pocket of air. The wall, the closure, and any device's place and size are fitted together. All are synthetic.
"""

import sys
from collections import Counter

import numpy as np
from synthetic import clean_record, noisy, to_fit

import calib
from models.common import ATMOSPHERE_HEAD, G

KINDS = ("specimen", "leak", "air")
NOISE = 0.005  # of the surge
RECORD_GRID = 768  # reaches; finer than any fit's
# What counts as recovered: relative errors, but for a position, whose error is a share of the length.
TOLERANCES = {
    "test.a": 0.005,
    "test.J2": 0.02,
    "found.position": 0.01,
    "found.area": 0.1,
    "found.volume": 0.1,
}


def random_line(seed: int) -> tuple[calib.Case, list[str], float]:
    """A case with every value known, the names to fit, and the duration of its record."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    length, a, bore, speed = between(30, 300), between(300, 480), between(0.025, 0.1), between(0.3, 0.8)
    period, thickness, section = 4 * length / a, bore / between(7, 15), np.pi / 4 * bore**2
    give, head = thickness / (998 * a**2 * bore), a * speed / G * between(1.5, 3)
    creep = {"J1": give * between(0.08, 0.3), "J2": give * between(0.25, 0.7)}
    creep |= {"tau1": period * between(0.02, 0.06), "tau2": period * between(0.15, 0.6)}
    wall = {"thickness": thickness, "poisson": 0.45, "a": a} | creep
    pipes, devices = [{"name": "test", "length": length, "diameter": bore} | wall], []
    if kind == "specimen":
        feed = {"name": "feed", "length": length * between(0.05, 0.4), "diameter": bore * between(0.8, 1.4)}
        tail = {"name": "tail", "length": length * between(0.03, 0.2), "diameter": bore * between(0.7, 1.1)}
        pipes = [feed | {"a": between(1150, 1350)}, *pipes, tail | {"a": between(1150, 1350)}]
    else:
        # A leak loses this share of the flow, and air adds this share to the pipe's compliance.
        leak = between(0.08, 0.3) * speed * section / np.sqrt(2 * G * head)
        air = between(0.02, 0.2) * 1.2 * (head + ATMOSPHERE_HEAD) * G * section * length / a**2
        size = {"area": leak} if kind == "leak" else {"volume": air}
        devices = [{"name": "found", "kind": kind, "position": length * rng.uniform(0.2, 0.9)} | size]
    total = sum(pipe["length"] for pipe in pipes)
    valve = {"t0": period * rng.uniform(0.2, 0.6), "TF": period * between(0.04, 0.1)}
    case = calib.Case(
        title=f"Synthetic line {seed}",
        pipes=pipes,
        devices=devices,
        fluid={"temperature": "20 degC"},
        model={"friction": "vardy-brown"},
        parameters={"Q0": speed * section, "Hv": head} | valve,
        sensors=[
            {"column": "valve", "position": total, "unit": "m"},
            {"column": "along", "position": total * rng.uniform(0.3, 0.7), "unit": "m"},
        ],
    )
    sought = [f"found.{key}" for device in devices for key in device if key not in ("name", "kind")]
    return case, ["test.a", "test.J1", "test.J2", *valve, *sought], period * rng.uniform(4, 6)


def trial(seed: int) -> tuple[dict[str, float], dict[str, bool], calib.Result]:
    """Each error as a share of its tolerance, and whether each interval holds the truth."""
    case, names, duration = random_line(seed)
    record = noisy(clean_record(case, duration, 1500 / duration, RECORD_GRID), seed, level=NOISE)
    result = calib.fit(to_fit(case, record, names))
    truths = {name: case.settings()[name].value for name in names}
    scales = truths | {"found.position": case.pipes[0].length.value}
    errors = {
        n: abs(result.best[n] - truths[n]) / scales[n] / TOLERANCES[n] for n in names if n in TOLERANCES
    }
    intervals = {name: result.parameters[name].interval or (np.nan, np.nan) for name in names}
    return errors, {name: low <= truths[name] <= high for name, (low, high) in intervals.items()}, result


def main(lines: int = 60, first: int = 0) -> None:
    tried, recovered, counted, held = Counter(), Counter(), Counter(), Counter()
    for seed in range(first, first + lines):
        errors, covered, result = trial(seed)
        kind, missed = KINDS[seed % len(KINDS)], {name: error for name, error in errors.items() if error > 1}
        tried[kind], recovered[kind] = tried[kind] + 1, recovered[kind] + (not missed)
        counted.update(covered.keys())
        held.update(name for name in covered if covered[name])
        for name, error in missed.items():
            codes = ", ".join(warning.code for warning in result.warnings) or "none"
            within = "within" if covered[name] else "outside"
            print(
                f"line {seed}: {name} is {error:.1f} tolerances off, {within} its interval; warnings: {codes}",
                flush=True,
            )
    print(
        f"Recovered {recovered.total()} of {lines}:",
        ", ".join(f"{k} {recovered[k]} of {n}" for k, n in tried.items()),
    )
    print(f"Intervals that hold the truth: {held.total() / counted.total():.1%} of {counted.total()}")
    print(", ".join(f"{name} {held[name]} of {count}" for name, count in counted.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
