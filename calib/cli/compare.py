from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib

_ELEMENTS = "The numbers of creep elements to try. [default: 0,1,2,3]"
_CREEP = "The broad walls to try: power-law, spectrum. [default: both, unless --elements is given]"
_NOTE = "Best first. A delta_BIC above 2 is some evidence against a model, and above 10 strong. a is in m/s."


def command(
    file: Annotated[Path, Argument(metavar="CASE", help="The case file.")],
    elements: Annotated[str | None, Option(metavar="N,N", help=_ELEMENTS)] = None,
    creep: Annotated[str | None, Option(metavar="A,B", help=_CREEP)] = None,
    friction: Annotated[str, Option(metavar="A,B", help="The friction models. [default: the case's]")] = "",
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the table.")] = False,
) -> None:
    """Rank creep and friction models by how well the record supports them."""
    from calib.output import Table, present

    counts = (
        None if elements is None else [int(word) if word.isdecimal() else -1 for word in _words(elements)]
    )
    broad = None if creep is None else _words(creep)
    ranking = calib.compare(file, elements=counts, creep=broad, friction=_words(friction))
    title = ranking.attrs["title"] + (" (synthetic record)" if ranking.attrs["synthetic"] else "")
    rows = ranking.round({"delta_BIC": 1, "weight": 3, "a": 1}).to_numpy().tolist()
    document = ranking.attrs | {"models": ranking.to_dict("records")}
    present(as_json, document, [Table(title, list(ranking.columns), rows, _NOTE)])


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()
