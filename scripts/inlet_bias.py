"""The bias and the coverage of fits that a noisy sensor drives, with upstream = "measured".

python scripts/inlet_bias.py [REPEATS] [METHOD] [ROW ...]

METHOD is fit or sample, and the rows count from 1. A cell gives the mean error with its own standard error,
the root-mean-square error, and how often the 95% interval held the truth.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from synthetic import FINE_GRID, TRUTH, ar1, clean_record, lab_rig, noisy, to_fit, white

import calib
from calib.forward.transient.hydraulics import Hydraulics
from models.transient import heads, use_threads

PLACES = {"p1": 4.45, "p2": 17.75, "p3": 33.81}
# A steel pipe of the same size, with a valve that shuts in about 2L/a. Its record lasts nine periods.
_METAL = {"a": 1250.0, "t0": 0.1, "TC": 0.02, "TF": 0.05, "C1": 0.37}
_ELASTIC = dict.fromkeys(["J1", "J2", "tau1", "tau2"]) | {"Q0": "0.4 m^3/h", "Hv": 60.0}
TRUTHS = {"plastic": TRUTH, "metal": _METAL}
_CLOCKS = {"plastic": (3.0, 500.0), "metal": (1.2, 1250.0)}  # duration and rate
_REFLECTIONS = {"pump": 0.6, "reservoir": 1.0}
_VESSEL_RISE = 0.15  # of the head's range at the valve
_REACHES = 32


class Trial(NamedTuple):
    wall: str
    inlet: str
    sensors: int
    noise: Callable = white
    level: float = 0.01


TRIALS = [
    Trial("plastic", "pump", 3),
    Trial("plastic", "reservoir", 2),
    Trial("plastic", "vessel", 3, ar1),
    Trial("plastic", "pump", 2, ar1),
    Trial("metal", "pump", 3),
    Trial("metal", "reservoir", 2),
    Trial("metal", "vessel", 3, ar1),
    Trial("metal", "pump", 2, ar1),
]


def rig(wall: str, columns: list[str]) -> calib.Case:
    sensors = [{"column": column, "position": PLACES[column], "unit": "m"} for column in columns]
    return lab_rig(**(_METAL | _ELASTIC if wall == "metal" else {})).replace(sensors=sensors)


@cache
def true_record(wall: str, inlet: str) -> pd.DataFrame:
    """Of the whole pipe, on a fine grid. A vessel's head swells and sinks again after the closure."""
    case = rig(wall, list(PLACES))
    pumped = case.replace(model={"upstream": "pump"}, parameters={"reflection": _REFLECTIONS.get(inlet, 1.0)})
    record = clean_record(pumped, *_CLOCKS[wall])
    if inlet == "vessel":
        times, hydraulics = record.index.to_numpy(), Hydraulics(case)
        point = {name: setting.value for name, setting in hydraulics.settings.items()}
        phase = np.maximum(times - point["t0"], 0) / times[-1]
        swell = _VESSEL_RISE * np.ptp(record.p3) * np.sin(2.5 * phase) ** 2
        scheme = replace(hydraulics.scheme(FINE_GRID), inlet=(times, swell))
        record[:] = heads(hydraulics.rig(point), scheme, times)[0].T
    return record


def driven_case(trial: Trial, seed: int, names: tuple[str, ...] = ()) -> calib.Case:
    """With noise on every sensor, and with `names`, or else the wall and the valve, to be fitted."""
    columns = ["p1", "p2", "p3"] if trial.sensors == 3 else ["p1", "p3"]
    record = noisy(true_record(trial.wall, trial.inlet), seed, trial.noise, trial.level)[columns]
    case = to_fit(rig(trial.wall, columns), record, names or tuple(TRUTHS[trial.wall]))
    return case.replace(model={"upstream": "measured", "reaches": _REACHES}, parameters={"Hv": None})


def _cell(results: list[calib.Result], name: str, truth: float) -> str:
    errors = np.array([result.best[name] / truth - 1 for result in results])
    low, high = np.array([result.parameters[name].interval or (np.nan, np.nan) for result in results]).T
    return (
        f"{errors.mean():+.2%} ± {errors.std() / np.sqrt(len(errors)):.2%}, {np.sqrt(np.mean(errors**2)):.2%}, "
        f"{np.mean((low <= truth) & (truth <= high)):.0%}"
    )


def main(repeats: str = "40", method: str = "fit", *rows: str) -> None:
    use_threads(1)
    print("| Wall | Inlet | Sensors | Noise | a | J1 | J2 | Warnings | CPU, s |\n" + "|---" * 9 + "|")
    for trial in [TRIALS[int(row) - 1] for row in rows] or TRIALS:
        cases, truths = [driven_case(trial, seed) for seed in range(int(repeats))], TRUTHS[trial.wall]
        start = time.process_time()
        results = list(map(getattr(calib, method), cases))
        spent = (time.process_time() - start) / len(cases)
        codes = Counter(code for result in results for code in {warning.code for warning in result.warnings})
        cells = [
            *map(str, trial[:3]),
            "white" if trial.noise is white else "AR(1)",
            *(_cell(results, name, truths[name]) if name in truths else "" for name in ("a", "J1", "J2")),
            ", ".join(f"{count} `{code}`" for code, count in codes.most_common()),
            f"{spent:.1f}",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
