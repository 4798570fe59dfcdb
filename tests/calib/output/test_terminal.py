import io
from contextlib import redirect_stdout

import pytest

import calib
from calib.core.diagnostics import Diagnostic


@pytest.mark.parametrize(("encoding", "sign"), [("ascii", "+/-"), ("cp1252", "±"), ("utf-8", "±")])
def test_results_print_into_any_pipe(fitted, encoding, sign):
    case = calib.load_case(calib.datasets() / "bed" / "sand-bed.toml").replace(title="泥沙 ± 24 °C")
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as pipe:
        print(fitted, calib.bed(case), case, [Diagnostic("misfit", "χ² is high")], flush=True)
    printed = pipe.buffer.getvalue().decode(encoding)
    assert "wave speed" in printed and f"{sign} 24" in printed
    assert ("χ" if encoding == "utf-8" else "chi") in printed
