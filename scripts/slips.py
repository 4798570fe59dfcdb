"""How often `calib check` names a slip that was made, and how often one that was not.

python scripts/slips.py [RIGS]

The rigs are the random synthetic ones of the robustness script, with each of the four noises in turn.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from synthetic import NOISES, clean_record, noisy, random_rig, to_fit

import calib
from models.common import ATMOSPHERE_HEAD

RECORD_GRID = 64
FIRST = 1000  # the rules' thresholds were chosen on rigs before this one


def slipped(case: calib.Case, period: float) -> Iterator[tuple[str, str | None, calib.Case]]:
    """What is done to a sound case, the cause that should be named, and the case with that slip."""
    tables, record = case.to_dict(), case.record.data
    pipe, sensors, flow = tables["pipe"], tables["sensors"], tables["parameters"]["Q0"]
    rise = (record - record.iloc[0]).to_numpy().max()

    def with_record(changed: pd.DataFrame) -> calib.Case:
        return case.replace(record={"data": changed})

    yield "none", None, case
    mirrored = [sensor | {"position": pipe["length"] - sensor["position"]} for sensor in sensors]
    yield f"counted from the valve, {len(sensors)} sensor(s)", "position", case.replace(sensors=mirrored)
    outer = pipe["diameter"] + 2 * pipe["thickness"]
    yield "outer diameter", "flow", case.replace(pipe={"diameter": outer})
    yield "L/s written as m³/h", "flow", case.replace(parameters={"Q0": flow / 3.6})
    yield "m³/h written as L/s", "flow", case.replace(parameters={"Q0": flow * 3.6})
    yield "absolute pressure", "absolute", with_record(record + ATMOSPHERE_HEAD)
    # The first event dies away, and the level returns to that of the steady flow.
    fading = np.clip(np.linspace(4, -1, len(record)), 0, 1)[:, None]
    first = record.iloc[0] + (record - record.iloc[0]) * fading
    again = record.set_axis(record.index + record.index[-1] + record.index[1])
    yield "two events", "several-events", with_record(pd.concat([first, again]))
    if len(sensors) > 1:
        yield "columns swapped", "sensor-order", with_record(record.set_axis(record.columns[::-1], axis=1))
        shifted = with_record(record.assign(p2=record.p2 + 0.1 * rise))
        yield (
            "a zero off by 10% of the surge",
            "offset",
            shifted.replace(parameters={"Hv": "fit", "f": "fit"}),
        )
        late = np.interp(record.index - 0.15 * period, record.index, record.p2)
        yield "a clock late by 0.15 periods", "lag", with_record(record.assign(p2=late))


def main(rigs: int = 200) -> None:
    counts: dict[str, Counter] = {}
    for seed in range(FIRST, FIRST + rigs):
        rig, names, duration, rate = random_rig(seed)
        noise = list(NOISES.values())[seed % len(NOISES)]
        case = to_fit(rig, noisy(clean_record(rig, duration, rate, RECORD_GRID), seed, noise), names)
        for made, cause, changed in slipped(case, 4 * rig.pipe.length.value / rig.parameters["a"].value):
            try:
                causes = {warning.cause for warning in calib.check(changed).warnings}
            except calib.InputError:
                causes = {"refused"}
            outcome = "silent" if not causes else "named" if cause in causes else "other"
            counts.setdefault(made, Counter())[outcome] += 1
    print("| Slip | Rigs | Named | Another cause | Nothing |\n|---|---|---|---|---|")
    for made, count in counts.items():
        print(f"| {made} | {count.total()} | {count['named']} | {count['other']} | {count['silent']} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
