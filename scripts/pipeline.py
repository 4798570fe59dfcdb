"""From a series of records to a prediction for another pipe. Copy this, and point it at your own cases.

python scripts/pipeline.py [FOLDER]

The bundled series is synthetic. No measured record of a plastic pipe has been tried.
"""

import sys
from pathlib import Path

import calib

out = Path(sys.argv[1] if len(sys.argv) > 1 else "results/hdpe")
cases = sorted((calib.datasets() / "series").glob("hdpe-*.toml"))

# One valve law for all runs. One run is kept out of the laws, to test them.
series = calib.campaign(cases, out, materials="HDPE", share="TC,TF,C1", hold_out="hdpe-30C-low")
print(series)
if series.failures:
    sys.exit(1)

a, low, high = series.materials["HDPE"].laws["a"].at(273.15 + 35)
print(f"\nWave speed at 35 °C: {a:.0f} m/s ({low:.0f} to {high:.0f})")

main = calib.Case(
    pipe={"length": "200 m", "diameter": "90 mm", "thickness": "10 mm", "poisson": 0.46},
    fluid={"temperature": "35 degC"},
    parameters={"Q0": "20 m^3/h", "Hv": "40 m", "TF": "0.5 s"},
    sensors=[{"column": "valve", "position": "200 m", "unit": "m"}],
).replace(pipe={"material": out / "HDPE.material.json"})
print(f"Peak head in a 200 m main of this material: {calib.simulate(main)['valve'].max():.1f} m")
