"""The scatter of repeated tests, as a table."""

from collections.abc import Iterator

from calib.analysis.repeatability import Repeats
from calib.core import with_unit
from calib.output.blocks import Block, Paragraph, Table

_TESTS = ("furthest (sd)", "3σ check", "Grubbs' limit", "outlier")
_VERDICTS = {True: "passes", False: "fails", None: "cannot fail"}


def blocks(found: Repeats) -> Iterator[Block]:
    rows = []
    for one in found.peaks:
        spread = [len(one.values), f"{one.mean:.5g}", f"{one.sd:.2g}", f"{one.deviations:.3f}"]
        grubbs = [f"{one.grubbs_limit:.3f}", f"repeat {one.furthest}" if one.outlier else "none"]
        rows.append([f"{one.group} {one.peak}".strip(), *spread, _VERDICTS[one.within_3_sigma], *grubbs])
    columns = ["peak", "n", with_unit("mean", found.unit), with_unit("sd", found.unit), *_TESTS]
    title = "Repeated tests" + " (synthetic)" * found.synthetic
    yield Table(title, columns, rows, "An outlier is a repeat that fails Grubbs' test, two-sided at 5%.")
    if any(one.within_3_sigma is None for one in found.peaks):
        yield Paragraph(
            "With 10 repeats or fewer no value can lie 3σ from their mean, so the 3σ check cannot fail. "
            "Go by Grubbs' test."
        )
