import json
from pathlib import Path

import pytest
from scipy.special import logit

from eegwatch.calibration.vigilance import calibrate_vigilance
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.vigilance import baseline_from_dict, load_vigilance_model
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.formats.edf.writer import write_recording
from eegwatch.training.vigilance.signals import Signal
from tests.support.vigilance import alerting_s, simulated, sketched_nap, track

# Release 1 made the baseline and the results, from `sketched_nap` and with the model that it shipped.
STORED = Path(__file__).parent / "vigilance_format_1"
OLD_MODEL, OLD_BASELINE = SHIPPED_MODELS / "vigilance-1.json", STORED / "baseline.json"
RESULTS = json.loads((STORED / "results.json").read_text(encoding="utf-8"))
NAP = Signal(sketched_nap(), 128, ("Fp1", "Cz"))


@pytest.mark.parametrize(("name", "paths"), [("model", [OLD_MODEL]), ("model_and_baseline", [OLD_MODEL, OLD_BASELINE])])
def test_files_of_format_1_give_what_release_1_gave(name, paths):
    expected, states = RESULTS[name], track(NAP, *paths)
    assert load_vigilance_model(paths).version == expected["version"]
    for time_s, (drowsiness, vigilance) in expected["states"].items():
        state = states[int(time_s)]
        assert (state.drowsiness, state.vigilance) == (pytest.approx(drowsiness, abs=1e-3), vigilance)
    assert alerting_s(states) == [s for start_s, stop_s in expected["alerts"] for s in range(int(start_s), int(stop_s))]


def test_a_baseline_of_format_1_gives_the_shipped_model_the_allowance_it_always_gave():
    allowance = RESULTS["model_and_baseline"]["allowance"]
    assert 0 < allowance < 2
    assert load_vigilance_model([OLD_BASELINE]).allowance == pytest.approx(allowance, abs=1e-3)
    nap = simulated("drowsy", 200)
    general, personal = track(nap), track(nap, OLD_BASELINE)
    assert logit(personal[90].drowsiness) == pytest.approx(logit(general[90].drowsiness) - allowance, abs=1e-3)
    assert personal[200].alerting


def test_a_new_baseline_serves_a_model_of_format_1_as_an_old_one_does(tmp_path):
    write_recording(tmp_path / "nap.bdf", NAP.info, NAP.samples_uv)
    settings = Settings(analysis={"models": [OLD_MODEL]})
    calibrate_vigilance(str(tmp_path / "nap.bdf"), settings, tmp_path / "me.json", duration_s=90)
    assert json.loads((tmp_path / "me.json").read_text(encoding="utf-8"))["format_version"] == 2
    allowance = load_vigilance_model([OLD_MODEL, tmp_path / "me.json"]).allowance
    assert allowance == pytest.approx(RESULTS["model_and_baseline"]["allowance"], abs=0.02)


def test_a_baseline_of_format_1_is_written_as_it_was_read():
    document = json.loads(OLD_BASELINE.read_text(encoding="utf-8"))
    assert baseline_from_dict(document).as_dict() == document


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.pop("noise"),
        lambda model: model["sleep"].pop(),
        lambda model: model["sleep"].clear(),
        lambda model: model["inputs"].reverse(),
        lambda model: model["sleep"][0]["weights"].pop(),
        lambda model: model["sleep"][1]["weights"][3].pop(),
        lambda model: model["noise"][0]["biases"].__setitem__(0, "1"),
        lambda model: model["noise"][0]["biases"].__setitem__(0, 1e300),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, damage):
    model = json.loads((SHIPPED_MODELS / "vigilance.json").read_text(encoding="utf-8"))
    damage(model)
    (tmp_path / "model.json").write_text(json.dumps(model), encoding="utf-8")
    with pytest.raises(InputError, match="damaged"):
        load_vigilance_model([tmp_path / "model.json"])
