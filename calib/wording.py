"""Numbers in sentences."""


def counted(count: int, noun: str) -> str:
    """Such as "1 line" and "3 lines"."""
    return f"{count} {noun}{'s' * (int(count) != 1)}"
