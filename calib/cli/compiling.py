"""Says why a first run is slow."""

import sys

from numba.core import event


class _Notice(event.Listener):
    said = False

    def on_start(self, _: event.Event) -> None:
        if not self.said:
            self.said = True
            print(
                "Compiling the solver for this model. That is done once, and can take a minute.",
                file=sys.stderr,
            )

    def on_end(self, _: event.Event) -> None:
        pass


def announce_compiling() -> None:
    event.register("numba:compile", _Notice())
