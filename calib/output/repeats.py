"""The scatter of repeated tests, as a table."""

from calib.analysis.repeatability import Repeats
from calib.output.blocks import Block, Paragraph, Table

_VERDICTS = {True: "passes", False: "fails", None: "cannot fail"}


def blocks(found: Repeats) -> list[Block]:
    unit = f" ({found.unit})" if found.unit else ""
    rows = [
        [
            f"{one.group} {one.peak}".strip(),
            *(len(one.values), f"{one.mean:.5g}", f"{one.sd:.2g}", f"{one.deviations:.3f}"),
            *(
                _VERDICTS[one.within_3_sigma],
                f"{one.grubbs_limit:.3f}",
                f"repeat {one.furthest}" if one.outlier else "none",
            ),
        ]
        for one in found.peaks
    ]
    columns = [
        "peak",
        "n",
        f"mean{unit}",
        f"sd{unit}",
        "furthest (sd)",
        "3σ check",
        "Grubbs' limit",
        "outlier",
    ]
    title = "Repeated tests" + " (synthetic)" * found.synthetic
    shown: list[Block] = [
        Table(title, columns, rows, "An outlier is a repeat that fails Grubbs' test, two-sided at 5%.")
    ]
    if any(one.within_3_sigma is None for one in found.peaks):
        shown.append(
            Paragraph(
                "With 10 repeats or fewer no value can lie 3σ from their mean, so the 3σ check cannot fail. "
                "Go by Grubbs' test."
            )
        )
    return shown
