"""The steady head in a pipe. Plain arithmetic, so that it serves floats, arrays and the kernels alike."""

from models.common import G, Values


def head_along(head: Values, x: Values, V: Values, D: Values, f: Values, slope: Values) -> Values:
    """The pressure head, m, `x` downstream of where it is `head`: H − x (slope + f V|V|/2gD), Darcy-Weisbach."""
    return head - x * (slope + f * V * abs(V) / (2 * G * D))  # type: ignore[operator]
