import pytest

from calib.core.errors import InputError
from calib.core.files import replacing


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "out.csv") as temporary:
        temporary.write_text("half")
        raise ZeroDivisionError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_a_name_that_is_too_long_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written"), replacing(tmp_path / ("n" * 300)) as temporary:
        temporary.write_text("new")
