from pathlib import Path
from typing import Annotated

from typer import Argument, Option

_VARY = "A parameter, over these values or ±20%. Repeat it for more."


def command(
    file: Annotated[Path, Argument(metavar="CASE", help='The case file. One with "fit" is fitted first.')],
    out: Annotated[Path, Option(metavar="DIR", help="Gets the tables, the figures and sensitivity.html.")],
    vary: Annotated[list[str] | None, Option(metavar="NAME[=V1,V2,...]", help=_VARY)] = None,
    sobol: Annotated[bool, Option("--sobol/--no-sobol", help="Add Sobol indices.")] = True,
    samples: Annotated[int, Option(metavar="N", help="Base samples for the indices: a power of 2.")] = 256,
    seed: Annotated[int, Option(metavar="N", min=0, help="Seeds the samples.")] = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
) -> None:
    """Show how the peak, period and decay depend on each parameter."""
    import calib
    from calib.analysis.sensitivity_model import SensitivityModel
    from calib.core import check_writable
    from calib.output import Paragraph, present, sensitivity

    case = calib.load_case(file)
    check_writable(out, case.inputs)
    given = (text.partition("=") for text in vary or ())
    ranges = {name.strip(): values.split(",") if values else None for name, _, values in given} or None
    model = SensitivityModel(case)
    swept = calib.sweep(model, ranges)
    indices = calib.sobol(model, ranges, samples=samples, seed=seed) if sobol else None
    sensitivity.save(swept, indices, out)
    blocks = [*sensitivity.tables(swept, indices), Paragraph(f"\nWrote {out / 'sensitivity.html'}.")]
    present(as_json, sensitivity.document(swept, indices), blocks)
