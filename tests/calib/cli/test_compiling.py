import numba
from numba.core import event

from calib.cli.compiling import announce_compiling


def test_compiling_is_announced_once(capsys, monkeypatch):
    monkeypatch.setitem(event._registered, "numba:compile", [])
    announce_compiling()
    assert not capsys.readouterr().err
    numba.njit(lambda: 1)(), numba.njit(lambda: 2)()
    assert capsys.readouterr().err.count("Compiling the solver") == 1
