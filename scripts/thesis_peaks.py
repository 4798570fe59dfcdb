"""Calibrate the plastic runs of Wang (2023) from its measured peaks. Prints the tables in docs/method/measurements.md.

python scripts/thesis_peaks.py cases    # writes datasets/thesis/cases from the tables beside it
python scripts/thesis_peaks.py runs     # fits each
python scripts/thesis_peaks.py doubts   # fits runs 10 and 16 under other readings of the thesis
"""

import sys

import numpy as np
import pandas as pd

import calib
from calib.forward.choice import forward_for
from models.transient import use_threads

FOLDER = calib.datasets() / "thesis"
LENGTH, SENSOR = 35.1, 34.92  # m: the thesis's model, with its last sensor 0.18 m before the valve
POISSON = {"HDPE": 0.46, "PPR": 0.42}
# The thesis states no error for these. Its steady heads differ by up to a quarter from place to place, and its
# apparent speeds by about 1% from one half cycle to the next.
HEAD_ERROR, PERIOD_ERROR = 0.15, 0.01
REACHES = 32  # ample for intervals this wide
REPEATED = {"HDPE": 10, "PPR": 16}
CASE = """\
# Measured by Wang Zhihao (2023). Written by scripts/thesis_peaks.py; ../README.md gives the sources and the doubts.
title = "Wang (2023), run {run}: {material}, {celsius} °C, {flow} m³/h"

[pipe]
length = "{length} m"
diameter = "20 mm"
thickness = "3 mm"
poisson = {poisson}  # assumed

[fluid]
temperature = "{celsius} degC"

[model]
valve = "two-stage"

[parameters]
Q0 = "{flow} m^3/h"
H0 = {{ value = {head}, sd = {head_error:.3g} }}  # table 3-2, taken to be at the inlet
f = 0.04  # section 3.1
a = "fit"
J1 = "fit"
tau1 = "0.05 s"
J2 = "fit"
tau2 = "0.25 s"
TC = "0.15 s"  # this and C1 are the thesis's fitted values
C1 = {knee}
TF = {{ value = 0.4, sd = 0.04 }}  # "about 0.4 s" in section 3.1

[[sensors]]
column = "p"
position = "{sensor} m"
"""


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0)


def periods(run: int) -> np.ndarray:
    """The first three, each from the apparent speeds at a trough and the next peak of the run at the lower flow."""
    speeds = table("apparent-speeds")
    return (
        (2 * LENGTH / speeds.loc[run if run in speeds.index else run - 3].to_numpy()[1:])
        .reshape(3, 2)
        .sum(axis=1)
    )


def case_texts() -> dict[str, str]:
    found = {}
    for run, given in table("conditions").query("material != 'copper'").iterrows():
        repeats = table("repeat-peaks").loc[given.material].drop(columns="repeat")
        peaks = repeats.mean() if run in REPEATED.values() else [table("first-peaks").first_peak_m[run]]
        rows = [
            ("peak", f"{h:.2f} m", n, f"{sd:.2f} m")
            for n, h, sd in zip((1, 2, 3), peaks, repeats.std(), strict=False)
        ]
        # The first period is left out, since the closure is still under way in it.
        rows += [
            ("period", f"{t:.4f} s", n, f"{PERIOD_ERROR * t:.4f} s")
            for n, t in enumerate(periods(run)[1:], 2)
        ]
        text = CASE.format(
            run=run, material=given.material, celsius=given.temperature_degC, flow=given.flow_m3_per_h, length=LENGTH,
            poisson=POISSON[given.material], head=given.head_m, head_error=HEAD_ERROR * given.head_m,
            knee=table("parameters").C1[run], sensor=SENSOR,
        )  # fmt: skip
        block = '\n[[measurements]]\n{} = "{}"\nnumber = {}\nsd = "{}"\n'
        found[f"run{run:02}.toml"] = text + "".join(block.format(*row) for row in rows)
    return found


def row(name: str, case: calib.Case) -> calib.Result:
    result = calib.sample(case.replace(model={"reaches": REACHES}), max_steps=800)
    hertz, cells = result.details["resolved"]["resonances"][0], []
    for key, unit, digits in (("phase_speed", 1, 0), ("storage", 1e-9, 2), ("loss", 1e-9, 2)):
        band = result.curves[key]
        cells.append(
            " to ".join(f"{np.interp(hertz, band.x, y) / unit:.{digits}f}" for y in (band.low, band.high))
        )
    for key, unit, digits in (("a", 1, 0), ("J1", 1e-9, 2), ("J2", 1e-9, 1), ("TF", 1, 2), ("H0", 1, 0)):
        ends = np.quantile(result.chain[key], (0.025, 0.975)) if key in result.chain else [result.best[key]]
        cells.append(" to ".join(f"{end / unit:.{digits}f}" for end in ends))
    worst = max(abs(float(line[-1])) for line in result.details["measurements"]["rows"])
    codes = ", ".join(dict.fromkeys(warning.code for warning in result.warnings))
    print(f"| {name} | {' | '.join(cells)} | {worst:.1f} | {codes} |", flush=True)
    return result


def runs() -> None:
    for run in range(7, 19):
        result = row(str(run), calib.load_case(FOLDER / "cases" / f"run{run:02}.toml"))
        unfitted = [{"period": 1, "number": 1, "sd": 1}, {"peak_time": 1, "number": 2, "sd": 1}]
        model = forward_for(result.case.replace(measurements=unfitted))
        time, period = model.predict(result.best)[0]
        measured = table("first-peaks").second_peak_time_s[run]
        print(
            f"  period 1 {period:.3f} for {periods(run)[0]:.3f}; second peak at {time:.3f} for {measured:.3f}"
        )


def doubts() -> None:
    for material, run in REPEATED.items():
        case, sizes = calib.load_case(FOLDER / "cases" / f"run{run}.toml"), table("pipes").loc[material]
        bore = sizes.outer_diameter_mm - 2 * sizes.wall_mm
        measured = case.replace(
            pipe={
                "length": sizes.outlet_valve_m,
                "diameter": f"{bore} mm",
                "thickness": f"{sizes.wall_mm} mm",
            },
            sensors=[{"column": "p", "position": sizes.sensor3_m}],
            parameters={"f": None},
        )
        row(f"{run}, measured sizes, smooth pipe", measured)
        row(f"{run}, H0 held at 73 m", case.replace(parameters={"H0": 73}))
    held = calib.load_case(FOLDER / "cases" / "run10.toml").replace(parameters={"TF": "fit"})
    row("10, H0 held at 65 m, valve law free", held.replace(parameters={"H0": 65, "TC": "fit", "C1": "fit"}))


if __name__ == "__main__":
    use_threads(1)
    if sys.argv[1] == "cases":
        (FOLDER / "cases").mkdir(exist_ok=True)
        for file, text in case_texts().items():
            (FOLDER / "cases" / file).write_text(text, encoding="utf-8", newline="\n")
    else:
        {"runs": runs, "doubts": doubts}[sys.argv[1]]()
