"""The [record] table: where the record is, and how it is read and conditioned."""

from inspect import signature
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_serializer, model_validator

from calib.core import InputError
from calib.core.tables import Hertz, Seconds, Section, quantity
from calib.records import read_record


def _one_or_several(given: Any) -> Any:
    paths = given if isinstance(given, list | tuple) else [given]
    if not paths or not all(isinstance(path, str | Path) for path in paths):
        raise InputError('give a path in quotes, or a list of them, like ["p1.csv", "p2.csv"].')
    return paths[0] if len(paths) == 1 else paths


class Record(Section):
    file: Annotated[Path | tuple[Path, ...], BeforeValidator(_one_or_several)] | None = None
    # A DataFrame, a mapping of arrays or a 2-D array, in place of a file.
    data: Any = Field(default=None, exclude=True, repr=False)
    time: str | int | None = None
    time_unit: str | None = None
    rate: Hertz | None = None
    sheet: str | int | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    day_first: bool | None = None
    shift: tuple[Seconds, ...] | None = None
    window: tuple[Seconds, Seconds] | None = None
    resample: Hertz | None = None
    despike: bool = False
    notch: Hertz | None = None
    valve: str | int | None = None
    valve_closed: Annotated[float, quantity("")] = 0.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.file is not None and self.data is not None:
            raise InputError('give "file" or "data", not both.')
        if self.window and self.window[0] >= self.window[1]:
            raise InputError('"window" must end after it starts. Swap its two times.')
        return self

    @field_serializer("file", when_used="json-unless-none")
    def _as_text(self, file: Path | tuple[Path, ...]) -> str | list[str]:
        # Pydantic 2.9 would write a tuple as the text of one path.
        return str(file) if isinstance(file, Path) else list(map(str, file))

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.file,) if isinstance(self.file, Path) else self.file or ()

    @property
    def reading(self) -> dict[str, Any]:
        """The arguments of `read_record` that this table sets."""
        keys = signature(read_record).parameters.keys() & type(self).model_fields.keys()
        return {key: getattr(self, key) for key in keys}
