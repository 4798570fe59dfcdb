"""The fits to measured records, as the manual's table, and the README's picture of one.

python scripts/measured_records.py FOLDER

The records are not shipped. FOLDER holds dlr-ln2, adelaide-copper and simpson-copper, each with its case.toml.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import calib
from calib.output import style

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "measured.png"
PICTURED = "DLR, measured inlet"
CREDIT = "Record: S. Klein, T. Traudt and J. Deeken (DLR), doi:10.5281/zenodo.15526459"


def cases(folder: Path) -> Iterator[tuple[str, calib.Case]]:
    dlr, adelaide, simpson = (
        calib.load_case(folder / name / "case.toml")
        for name in ("dlr-ln2", "adelaide-copper", "simpson-copper")
    )
    yield "DLR, reservoir", dlr
    yield PICTURED, (driven := dlr.replace(model={"upstream": "measured"}))
    # The position signal stays near 0.035 while the pressure shows the valve to be shut.
    yield (
        "DLR, measured inlet and valve",
        driven.replace(
            model={"valve": "measured"},
            record={"valve": "valve_theta", "valve_closed": 0.035},
            parameters=dict.fromkeys(["t0", "TC", "TF", "C1"]) | {"m": "fit", "lag": "fit"},
        ),
    )
    yield "Adelaide, first pulse", adelaide
    cavities = {"cavities": "gas", "friction": "vardy-brown"}
    yield "Adelaide, whole", adelaide.replace(record={"window": None}, model=cavities)
    yield "Simpson, whole", simpson


def draw(result: calib.Result) -> None:
    figure, panels = style.new_figure(1, 2, (style.WIDTH, 2.5), sharey=True)
    result.plot("fit", ax=panels, pressure_unit="bar")
    panels[1].set_ylabel("")
    figure.supxlabel(CREDIT, fontsize=style.TINY, color=style.GREY)
    figure.savefig(PICTURE, dpi=150)


def main(folder: str) -> None:
    print("| Fit | a, m/s | Total 95% interval | NSE | Warnings |\n" + "|---" * 5 + "|")
    for name, case in cases(Path(folder)):
        result = calib.fit(case)
        a, scores = result.parameters["a"], ", ".join(f"{score.NSE:.3f}" for score in result.scores.values())
        total, codes = (
            "{:.0f} to {:.0f}".format(*a.total_interval),
            ", ".join(w.code for w in result.warnings),
        )
        print(f"| {name} | {a.value:.0f} ± {a.stderr:.0f} | {total} | {scores} | {codes} |")
        if name == PICTURED:
            draw(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
