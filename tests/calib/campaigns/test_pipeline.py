import re
import runpy
from pathlib import Path

import pytest

import calib


def test_the_pipeline_goes_from_records_to_another_pipe(tmp_path, copy_case, truths, monkeypatch, capsys):
    # Three of the six runs, with less to fit, keep it quick.
    for name in ("hdpe-24C-low", "hdpe-30C-low", "hdpe-40C-low"):
        path = copy_case(name, tmp_path / "series" / f"{name}.toml")
        path.write_text(re.sub(r"(?m)^(TC|TF|C1) = .*", r'\1 = "fit"', path.read_text("utf-8")), "utf-8")
    campaign = calib.campaign
    monkeypatch.setattr(calib, "campaign", lambda *given, **options: campaign(*given, **options, jobs=1))
    monkeypatch.setattr(calib, "datasets", lambda: tmp_path)
    monkeypatch.setattr("sys.argv", ["pipeline.py", str(tmp_path / "out")])
    names = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "pipeline.py"))

    speed, peak = map(float, re.findall(r"(?:35 °C|material): ([\d.]+) m", capsys.readouterr().out))
    cold, warm = (truths.loc[name, ["a", "J1", "J2"]] for name in ("hdpe-24C-low", "hdpe-40C-low"))
    truth = cold + (warm - cold) * 11 / 16
    assert speed == pytest.approx(truth["a"], abs=3)
    # The wall's give goes as αD/e, which is 1.242 times as large in the main. Sound in water makes 1520 m/s.
    truth["a"] = (1.242 * (truth["a"] ** -2 - 1520**-2) + 1520**-2) ** -0.5
    given = truth.to_dict() | {"tau1": 0.05, "tau2": 0.25}
    main = names["main"].replace(pipe={"material": None}, parameters=given)
    assert peak == pytest.approx(calib.simulate(main)["valve"].max(), abs=0.3)
