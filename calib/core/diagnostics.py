"""The warnings that a result carries."""

from dataclasses import dataclass

from calib.core.wording import printable


@dataclass(frozen=True)
class Diagnostic:
    """A reason to doubt a result. The message ends with what to do about it.

    Attributes:
        cause: What in the case or the rig most likely lies behind it, where that is known.
    """

    code: str
    message: str
    cause: str | None = None

    def to_dict(self) -> dict[str, str]:
        return {key: text for key, text in vars(self).items() if text is not None}

    def __repr__(self) -> str:
        fields = ", ".join(f"{key}={text!r}" for key, text in self.to_dict().items())
        return printable(f"Diagnostic({fields})")
