"""What the choice of model does, on synthetic records.

python scripts/model_choice.py [TRIALS]
"""

import sys

import numpy as np
from synthetic import TRUTH, ar1, clean_record, lab_rig, noisy, to_fit

import calib

_ELEMENTS = {
    0: {"J1": None, "tau1": None, "J2": None, "tau2": None},
    1: {"J1": 3e-10, "J2": None, "tau2": None},
    2: {},
}


def chosen_elements(count: int, seed: int) -> int:
    """How many creep elements `compare` picks for a record made with `count`, under AR(1) noise."""
    rig = lab_rig(**_ELEMENTS[count])
    names = [name for name in TRUTH if name in rig.parameters]
    record = noisy(clean_record(rig), seed, ar1)
    return int(calib.compare(to_fit(rig, record, names), creep=()).elements[0])


def friction_bias(rig: calib.Case, duration: float) -> dict[str, dict[str, float]]:
    """The relative errors that each friction model gives, fitted to a Vardy-Brown record with no noise."""
    record = clean_record(rig.replace(model={"friction": "vardy-brown"}), duration, 1500 / duration, 256)
    names = [name for name in TRUTH if name in rig.parameters]
    errors = {}
    for friction in ("steady", "quasi-steady", "brunone", "vardy-brown", "quasi-2d"):
        result = calib.fit(to_fit(rig, record, names).replace(model={"friction": friction, "reaches": 64}))
        errors[friction] = {
            name: result.best[name] / rig.parameters[name].value - 1 for name in ("a", "J1", "J2")
        }
        errors[friction]["NSE"] = min(score.NSE for score in result.scores.values())
    return errors


def long_rig() -> calib.Case:
    """The 271.7 m HDPE pipe of Wang (2023), §4.4."""
    closure = {"t0": 0.5, "TF": 0.13, "TC": None, "C1": None}
    return lab_rig(a=425.0, J1=1.1e-10, J2=2.8e-10, Q0="3.6 m^3/h", Hv=43.0, f=None, **closure).replace(
        pipe={"length": 271.7, "diameter": 0.0506, "thickness": 0.0062},
        model={"valve": "linear"},
        sensors=[{"column": "p", "position": 271.7, "unit": "m"}],
    )


def main(trials: int = 20) -> None:
    print("| Pipe | Friction fitted | a | J1 | J2 | NSE |\n|---|---|---|---|---|---|")
    for label, rig, duration in (("35.1 m", lab_rig(f=None), 3.0), ("271.7 m", long_rig(), 20.0)):
        for friction, errors in friction_bias(rig, duration).items():
            cells = [f"{errors[name]:+.1%}" for name in ("a", "J1", "J2")]
            print(f"| {label} | `{friction}` | {' | '.join(cells)} | {errors['NSE']:.5f} |", flush=True)
    for count in _ELEMENTS if trials else ():
        picks = np.array([chosen_elements(count, seed) for seed in range(trials)])
        print(f"{count} elements: picked in {np.sum(picks == count)} of {trials}; picks {picks}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
