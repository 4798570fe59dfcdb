"""The warnings that a result carries."""

from dataclasses import dataclass

from calib.core.wording import printable


@dataclass(frozen=True)
class Diagnostic:
    """A reason to doubt a result. The message ends with what to do about it."""

    code: str
    message: str

    def __repr__(self) -> str:
        return printable(f"Diagnostic(code={self.code!r}, message={self.message!r})")
