"""Time and peak memory of `calib fit` on CSV files of 1, 3 and 10 million samples from three sensors.

python scripts/long_record.py [MILLIONS ...]

The exit status is 1 if a fit is wrong or takes 2 GB. The largest file takes 0.4 GB of a temporary folder.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import machine, run_fresh, show
from synthetic import TRUTH, clean_record, lab_rig

SENSORS = {"p1": 8.0, "p2": 17.75, "p3": 33.81}
EVENT = 3.0  # s
LOGGER_RATE = 10_000.0  # Hz, where the length is in the lead-in
NOISE = 0.3  # m, about 1% of the rise
CHUNK = 200_000
MOST_BYTES = 2e9
TOLERANCES = {"a": 0.01, "J1": 0.1, "J2": 0.02}

CASE = """
pipe = { length = 35.1, diameter = 0.02, thickness = 0.003, poisson = 0.46 }
fluid = { temperature = "24 degC" }
model = { valve = "two-stage" }
record = { file = "record.csv", time = "time" }

[parameters]
Q0 = "2.1 m^3/h"
Hv = 24
f = 0.04
tau1 = 0.05
tau2 = 0.25
"""


def write_case(folder: Path, event: pd.DataFrame, samples: int, rate: float) -> float:
    """Write a record that ends with the event, and its case. Returns the length of the lead-in, s."""
    fitted = "".join(f'{name} = "fit"\n' for name in TRUTH)
    sensors = "".join(
        f'[[sensors]]\ncolumn = "{n}"\nposition = {x}\nunit = "m"\n' for n, x in SENSORS.items()
    )
    (folder / "case.toml").write_text(CASE + fitted + sensors)
    rng, lead_in = np.random.default_rng(0), samples / rate - EVENT
    with (folder / "record.csv").open("w") as file:
        print("time", *SENSORS, sep=",", file=file)
        for start in range(0, samples, CHUNK):
            times = np.arange(start, min(start + CHUNK, samples)) / rate
            clean = [np.interp(times - lead_in, event.index, event[name]) for name in SENSORS]
            table = np.column_stack((times, *rng.normal(clean, NOISE)))
            file.write("%.7f,%.3f,%.3f,%.3f\n" * len(table) % tuple(table.ravel().tolist()))
    return lead_in


def fit(event: pd.DataFrame, samples: int, rate: float) -> tuple[list[str], bool]:
    """The cells of a row, and whether the fit is right and within the memory."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lead_in = write_case(folder, event, samples, rate)
        size = (folder / "record.csv").stat().st_size
        seconds, peak = run_fresh([sys.executable, "-m", "calib", "fit", "case.toml", "--out", "out"], folder)
        found = json.loads((folder / "out" / "result.json").read_bytes())["parameters"]
    errors = {name: found[name]["value"] / TRUTH[name] - 1 for name in TOLERANCES}
    on_time = abs(found["t0"]["value"] - lead_in - TRUTH["t0"]) < 0.01
    right = on_time and all(abs(errors[name]) < most for name, most in TOLERANCES.items())
    cells = [f"{samples:,}", f"{size / 1e6:.0f} MB", show(seconds), f"{peak / 1e6:.0f} MB"]
    return [*cells, ", ".join(f"{error:+.2%}" for error in errors.values())], right and peak < MOST_BYTES


def main(millions: list[float]) -> None:
    rig = lab_rig().replace(sensors=[{"column": n, "position": x, "unit": "m"} for n, x in SENSORS.items()])
    event, failed = clean_record(rig, EVENT, LOGGER_RATE), []
    print("| Record | Samples | File | Time | Peak memory | Error in a, J1, J2 |\n|---|---|---|---|---|---|")
    for kind in ("long lead-in", "all event"):
        for samples in (round(1e6 * count) for count in millions):
            cells, sound = fit(event, samples, LOGGER_RATE if kind == "long lead-in" else samples / EVENT)
            print("|", " | ".join([kind, *cells]), "|", flush=True)
            failed += [] if sound else [f"{kind}, {samples:,} samples"]
    print(f"\n{machine('pandas')}")
    if failed:
        sys.exit(f"The fit is wrong, or takes over {MOST_BYTES / 1e9:g} GB: {'; '.join(failed)}.")


if __name__ == "__main__":
    main([float(word) for word in sys.argv[1:]] or [1, 3, 10])
