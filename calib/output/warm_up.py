"""Loading all that a report needs, before there is a result to draw."""

from importlib import import_module


def warm_up(sampling: bool = False) -> None:
    """matplotlib imports its backends, and reads its fonts, only when it first draws."""
    from calib.output import page, style

    for module in ("calib.output.figures", "calib.output.report", *["corner"] * sampling):
        import_module(module)
    figure, (axes,) = style.new_figure(size=(2, 2))
    axes.plot([0, 1])
    style.render(figure)
    page.page("", [])
