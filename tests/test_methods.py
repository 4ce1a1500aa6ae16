import re
from pathlib import Path

from eegwatch import methods

MANUAL = (Path(__file__).parents[1] / "docs/methods.md").read_text(encoding="utf-8")


def test_every_public_name_is_there_and_documented():
    assert [name for name in methods.__all__ if not hasattr(methods, name) or f"`{name}" not in MANUAL] == []


def test_the_manuals_example_runs(data, monkeypatch):
    monkeypatch.setenv("EEGWATCH_DATA", str(data))
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    assert 2 < names["result"].correlation_dimension < 6
    assert names["imfs"].shape == (4, len(names["current"]))


def test_the_nine_networks_are_compared_on_a_real_patient(data):
    results = methods.compare_networks([str(data / f"eeg/chbmit_onset/chb01_{number}.edf") for number in ("03", "04")])
    assert [result.name for result in results][::9] == ["fuzzy alone", "1-1-1"]
    assert min(result.test_mse for result in results) < 0.25
