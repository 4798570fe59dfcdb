"""Write datasets/tutorial: four synthetic logger files of one HDPE pipe, and their true values.

python scripts/make_tutorial.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import calib

REACHES = 1024  # a fit uses 32 to 128
DURATION, RATE = 16.0, 250.0
TEMPERATURES = (10, 20, 30, 40)  # °C
# The wall at 20 °C, and its change for each kelvin.
WALL = {"a": (385.0, -1.9), "J1": (0.16e-9, 0.004e-9), "J2": (0.50e-9, 0.014e-9)}
RIG = calib.Case(
    pipe={"length": "50 m", "diameter": "26.2 mm", "thickness": "2.9 mm", "poisson": 0.46},
    fluid={"temperature": "20 degC"},
    model={"friction": "vardy-brown", "reaches": REACHES},
    parameters={"H0": "35 m", "TF": "60 ms", "tau1": "0.05 s", "tau2": "0.25 s"},
    sensors=[
        {"column": "PT1", "position": "49.5 m", "unit": "V", "scale": "1.6 bar/V"},
        # Its zero is off, which the tutorial's reader is left to find.
        {"column": "PT2", "position": "25 m", "unit": "V", "scale": "1.6 bar/V", "zero": "0.15 V"},
    ],
)
NOISE, HUM, MAINS = 0.008, 0.004, 50.0  # V, V and Hz
# The flow meter reads high by this factor, and takes this many seconds to follow.
METER_GAIN, METER_LAG = 1.01, 0.8
METER_NOISE = 0.002  # L/s
WARMING = 0.005  # K/s
LOST = 12  # readings of PT2

HEADER = """\
Logger;DAQ-4
Comment;synthetic record: computed by scripts/make_tutorial.py and not measured
Sample rate;250 Hz

Time;PT1;PT2;Flow;Water
ms;V;V;l/s;°C
"""


def make(celsius: int, folder: Path) -> dict:
    """Write one run's file, and return its true values in SI."""
    rng = np.random.default_rng(celsius)
    truth = {name: value + slope * (celsius - 20) for name, (value, slope) in WALL.items()}
    truth |= {"Q0": round(rng.uniform(0.38, 0.42), 3) / 1e3, "t0": round(rng.uniform(11, 12), 3)}
    case = RIG.replace(fluid={"temperature": f"{celsius} degC"}, parameters=truth)
    volts = calib.simulate(case, duration=DURATION, rate=RATE)
    times = volts.index.to_numpy()
    volts += rng.normal(0, NOISE, volts.shape) + HUM * np.sin(2 * np.pi * MAINS * times)[:, None]
    volts.iloc[rng.choice(len(times), LOST, replace=False), 1] = np.nan
    flow = 1e3 * METER_GAIN * truth["Q0"] * np.exp(-np.maximum(times - truth["t0"], 0) / METER_LAG)
    table = volts.round(3).assign(
        flow=rng.normal(flow, METER_NOISE).round(3),
        water=(celsius + WARMING * (times - DURATION / 2)).round(2),
    )
    table.index = np.rint(1e3 * times).astype(int)
    rows = table.to_csv(sep=";", decimal=",", na_rep="NaN", header=False, lineterminator="\n")
    (folder / f"run-{celsius}C.csv").write_text(HEADER + rows, encoding="utf-8", newline="\n")
    return {"case": f"run-{celsius}C", "temperature": celsius + 273.15} | truth


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    truths = pd.DataFrame(make(celsius, folder) for celsius in TEMPERATURES)
    table = truths.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    remark = "# synthetic: the values that each record was made from (SI)\n"
    (folder / "truths.csv").write_text(remark + table, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else calib.datasets() / "tutorial")
