"""Write datasets/series: the 12 plastic runs of Wang (2023), as synthetic records made from its tables.

python scripts/make_series.py [FOLDER]
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import calib

REACHES = 1024  # a fit uses 32 or 64
DURATION, RATE = 2.5, 250.0
NOISE = 0.01  # of the largest rise in head
POISSON = {"HDPE": 0.46, "PPR": 0.42}
SENSORS = {"HDPE": (17.75, 33.81), "PPR": (17.78, 33.85)}

CASE = """\
# A synthetic record, made by scripts/make_series.py. Its true values are in truths.csv.
title = "Synthetic {material}, {temperature_degC} °C, {flow_m3_per_h} m³/h"

[pipe]
length = "35.1 m"
diameter = "20 mm"
thickness = "3 mm"
poisson = {poisson}

[fluid]
temperature = "{temperature_degC} degC"

[model]
valve = "two-stage"

[parameters]
Q0 = "{flow_m3_per_h} m^3/h"
Hv = "{head_m} m"
f = {f}
a = "fit"
J1 = "fit"
tau1 = "0.05 s"
J2 = "fit"
tau2 = "0.25 s"
t0 = "fit"
TC = "fit"
TF = "fit"
C1 = "fit"

[record]
file = "{name}.csv"
time = "time"

[[sensors]]
column = "p2"
position = "{sensors[0]} m"
unit = "m"

[[sensors]]
column = "p3"
position = "{sensors[1]} m"
unit = "m"
"""


def make(run: dict, folder: Path) -> dict:
    """Write one run's case and record, and return its true values in SI."""
    material, rng = run["material"], np.random.default_rng(run["run"])
    name = f"{material.lower()}-{run['temperature_degC']}C-{'low' if run['flow_m3_per_h'] < 3 else 'high'}"
    text = CASE.format(**run, name=name, poisson=POISSON[material], sensors=SENSORS[material])
    truth = {
        "a": run["a_m_per_s"],
        "J1": run["J1_per_GPa"] / 1e9,
        "J2": run["J2_per_GPa"] / 1e9,
        "t0": round(rng.uniform(0.2, 0.3), 3),
        "TC": run["TC_s"],
        "TF": run["TF_s"],
        "C1": run["C1"],
    }
    case = calib.Case(**tomllib.loads(text)).replace(parameters=truth, model={"reaches": REACHES})
    record = calib.simulate(case, duration=DURATION, rate=RATE)
    record += NOISE * (record - record.iloc[0]).to_numpy().max() * rng.standard_normal(record.shape)
    remark = f"# synthetic: simulated from the values that Wang (2023) gives for run {run['run']} and not measured\n"
    table = record.to_csv(index_label="time (s)", float_format="%.3f", lineterminator="\n")
    (folder / f"{name}.csv").write_text(remark + table, encoding="utf-8", newline="\n")
    (folder / f"{name}.toml").write_text(text, encoding="utf-8", newline="\n")
    kelvin = run["temperature_degC"] + 273.15
    return {"case": name, "run": run["run"], "material": material, "temperature": kelvin} | truth


def main(folder: Path) -> None:
    thesis = calib.datasets() / "thesis"
    runs = pd.read_csv(thesis / "conditions.csv").merge(pd.read_csv(thesis / "parameters.csv"))
    folder.mkdir(parents=True, exist_ok=True)
    truths = pd.DataFrame(make(run, folder) for run in runs.to_dict("records") if run["material"] in POISSON)
    table = truths.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    remark = "# synthetic: the values that each record was made from (SI)\n"
    (folder / "truths.csv").write_text(remark + table, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else calib.datasets() / "series")
