"""Write datasets/examples: synthetic records with known truths, and the cases that fit them.

python scripts/make_examples.py [FOLDER]
"""

import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import calib
from calib.core.definitions import define

SEED = 2023
# A fit takes 32 to 128 reaches, so the records do not share its grid's error.
REACHES = 2048
NOISE = 0.005  # of each record's range


@dataclass(frozen=True)
class Example:
    title: str
    origin: str
    pipe: str
    valve: str
    held: str
    truth: dict[str, float]
    sensors: dict[str, float]
    unit: str
    decimals: int
    duration: float = 3.0
    rate: float = 500.0


RIG = 'length = "35.1 m"\ndiameter = "20 mm"  # the bore\nthickness = "3 mm"\n'
TIMES = '\ntau1 = "0.05 s"\ntau2 = "0.25 s"'
EXAMPLES = {
    "hdpe": Example(
        title="HDPE pipe at 24 °C",
        origin="run 7",
        pipe=RIG + "poisson = 0.46",
        valve="two-stage",
        held='Q0 = "2.1 m^3/h"\nH0 = "36 m"  # steady head at the inlet\nf = 0.04' + TIMES,
        truth={"a": 413, "J1": 1.5e-10, "J2": 5.5e-10, "t0": 0.2, "TC": 0.15, "TF": 0.35, "C1": 0.37},
        sensors={"p_valve": 33.81, "p_middle": 17.75},
        unit="bar",
        decimals=3,
    ),
    "ppr": Example(
        title="PPR pipe at 24 °C",
        origin="run 13",
        pipe=RIG + "poisson = 0.42",
        valve="two-stage",
        held='Q0 = "2.0 m^3/h"\nH0 = "36 m"  # steady head at the inlet\nf = 0.04' + TIMES,
        truth={"a": 456, "J1": 1.1e-10, "J2": 4.1e-10, "t0": 0.3, "TC": 0.15, "TF": 0.33, "C1": 0.38},
        sensors={"p_valve": 33.81},
        unit="kPa",
        decimals=1,
    ),
    "copper": Example(
        title="Copper pipe at 24 °C",
        origin="run 1",
        pipe=RIG + "poisson = 0.34",
        valve="two-stage",
        held='Q0 = "2.3 m^3/h"\nH0 = "41 m"  # steady head at the inlet\nf = 0.04',
        truth={"a": 1321, "t0": 0.1, "TC": 0.15, "TF": 0.48, "C1": 0.37},
        sensors={"p_valve": 33.81},
        unit="MPa",
        decimals=4,
        duration=1.5,
        rate=1000.0,
    ),
    "hdpe-271m": Example(
        title="HDPE pipe of 271.7 m",
        origin="section 4.4",
        pipe='length = "271.7 m"\ndiameter = "50.6 mm"  # the bore\nthickness = "6.2 mm"\npoisson = 0.46',
        valve="linear",
        held='Q0 = "3.6 m^3/h"\nH0 = "45.5 m"  # steady head at the inlet' + TIMES,
        truth={"a": 425, "J1": 1.1e-10, "J2": 2.8e-10, "t0": 0.5, "TF": 0.13},
        sensors={"h_valve": 271.0, "h_middle": 116.5},
        unit="m",
        decimals=2,
        duration=15.0,
        rate=100.0,
    ),
}

CASE = """\
# A synthetic example, modelled on {e.origin} of Wang (2023). truth.toml holds what the fit should find.
title = "{e.title}"

[pipe]
{e.pipe}
support = "anchored"

[fluid]
temperature = "24 degC"

[model]
friction = "steady"
valve = "{e.valve}"

[parameters]  # a value is held; "fit" finds its own start and bounds
{e.held}
{fitted}

[record]
file = "record.csv"
time = "time"
"""
SENSOR = '\n[[sensors]]\ncolumn = "{}"\nposition = "{:g} m"  # from the inlet\nunit = "{}"\n'


def case_text(example: Example) -> str:
    fitted = "\n".join(f'{name} = "fit"  # {define(name).meaning}' for name in example.truth)
    sensors = (SENSOR.format(name, position, example.unit) for name, position in example.sensors.items())
    return CASE.format(e=example, fitted=fitted) + "".join(sensors)


def record_text(example: Example, rng: np.random.Generator) -> str:
    case = calib.Case(**tomllib.loads(case_text(example)))
    case = case.replace(parameters=example.truth, model={"reaches": REACHES})
    frame = calib.simulate(case, duration=example.duration, rate=example.rate)
    frame += NOISE * np.ptp(frame.to_numpy()) * rng.standard_normal(frame.shape)
    comment = f"# Synthetic, not measured: made by scripts/make_examples.py. In {example.unit} gauge.\n"
    return comment + frame.round(example.decimals).to_csv(index_label="time (s)", lineterminator="\n")


def truth_text(example: Example) -> str:
    lines = (
        f"{name} = {value:g}  # {define(name).si or 'a ratio'}\n" for name, value in example.truth.items()
    )
    return "# The values, in SI, that made the synthetic record.\n[parameters]\n" + "".join(lines)


def write_example(name: str, folder: Path) -> None:
    example, rng = EXAMPLES[name], np.random.default_rng([SEED, *name.encode()])
    folder.mkdir(parents=True, exist_ok=True)
    texts = {
        "case.toml": case_text(example),
        "record.csv": record_text(example, rng),
        "truth.toml": truth_text(example),
    }
    for file, text in texts.items():
        (folder / file).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    root = (
        Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1] / "datasets" / "examples"
    )
    for name in EXAMPLES:
        write_example(name, root / name)
