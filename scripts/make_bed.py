"""Write the cases in datasets/bed that find the depth of sand-bed.toml from synthetic measurements.

python scripts/make_bed.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np

import calib

SEED = 2005
SOURCE = calib.datasets() / "bed" / "sand-bed.toml"
HEAD = """\
# Finds the depth of the bed in sand-bed.toml, 45 mm: calib fit {name}.toml --out DIR
# Synthetic: that case's {what}, with normal errors of the stated size. Made by scripts/make_bed.py.
title = "Bed depth from {title}"
measurements = [
{rows}]

"""


def gradients(case: calib.Case, rng: np.random.Generator) -> list[str]:
    rows = []
    for flow in range(6, 22, 3):
        exact = calib.bed(case.replace(parameters={"Q0": f"{flow} L/s"})).gradient
        sd = round(0.02 * exact, 5)
        rows.append(f'Q0 = "{flow} L/s", gradient = {rng.normal(exact, sd):.5f}, sd = {sd:.5f}')
    return rows


def profile(case: calib.Case, rng: np.random.Generator) -> list[str]:
    heights, sd = np.arange(-25, 66, 10), 0.02
    measured = rng.normal(calib.bed(case).velocity(0, heights / 1000), sd)
    return [f'z = "{z} mm", velocity = {u:.3f}, sd = {sd}' for z, u in zip(heights, measured, strict=True)]


def main(folder: Path) -> None:
    case, rng = calib.load_case(SOURCE), np.random.default_rng(SEED)
    source = SOURCE.read_text(encoding="utf-8")
    tables = source[source.index("[pipe]") :].replace('bed_depth = "45 mm"', 'bed_depth = "fit"')
    folder.mkdir(parents=True, exist_ok=True)
    for make, what, title in (
        (gradients, "gradients at six flows", "synthetic gradients"),
        (profile, "velocities on the vertical axis, in m/s", "a synthetic velocity profile"),
    ):
        rows = "".join(f"    {{ {row}, synthetic = true }},\n" for row in make(case, rng))
        text = HEAD.format(name=make.__name__, what=what, title=title, rows=rows) + tables
        (folder / f"{make.__name__}.toml").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SOURCE.parent)
