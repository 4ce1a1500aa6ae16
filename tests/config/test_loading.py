import os

import pytest

from eegwatch.config.loading import load_settings
from eegwatch.config.settings import Settings
from eegwatch.config.template import settings_toml
from eegwatch.core.errors import InputError

CLEAN = 'bed = "Bett Süd"\n[analysis]\nsensitivity = "high"\nmains = "50"\n[alarms]\nsound = false\npause_s = 90.5\n'
EXPECTED = Settings(
    bed="Bett Süd", analysis={"sensitivity": "high", "mains": "50"}, alarms={"sound": False, "pause_s": 90.5}
)


@pytest.fixture
def load(tmp_path):
    def from_content(content, **overrides):
        path = tmp_path / "settings.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path, overrides)

    return from_content


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("latin-1"),
        CLEAN.replace("\n", "\r\n\r\n"),
        "Settings for room 4\n\n" + CLEAN,
        CLEAN.replace("90.5", "90,5").replace('"50"', "50"),
        CLEAN.replace("[analysis]", "[Analysis]").replace('sensitivity = "high"', 'SENSITIVITY = "High"'),
        CLEAN.replace("false", "False"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(load, content):
    assert load(content) == EXPECTED


@pytest.mark.parametrize("settings", [Settings(), EXPECTED, Settings(bed='"\\\n', source={"rate_hz": 250})])
def test_the_printed_file_reads_back(load, settings):
    assert load(settings_toml(settings), **{"recording.folder": settings.recording.folder}) == settings


def test_options_override_the_file_and_paths_start_beside_it(load, tmp_path):
    settings = load('bed = "a"\n[analysis]\nmodels = ["ann.json"]', bed="b")
    assert (settings.bed, settings.analysis.models) == ("b", (tmp_path / "ann.json",))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[analysis]\nsensitivty = "high"', "did you mean analysis.sensitivity"),
        ('sensitivity = "high"', "did you mean analysis.sensitivity"),
        ("zzz = 1", "eegwatch config"),
        ('profile = "car"', "profile is 'car'; it should be 'bedside' or 'drowsiness'"),
        ("[alarms]\npause_s = nan", "alarms.pause_s is nan"),
        ("format_version = 2", "upgrade"),
        ('profile: drowsiness\nbed = "a"', "line 1"),
        ("[source]\nrate_hz = 1,000", "line 2"),
        ('bed = "a"\nBed = "b"', "twice"),
        ("#" * 1_000_001, "1,000,000 bytes"),
        ('bed = "Палата"'.encode("cp1251"), "save it as UTF-8"),
    ],
    ids=range(11),
)
def test_a_bad_file_gets_one_sentence(load, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(content)
    assert "\n" not in str(refusal.value)


@pytest.mark.skipif(os.name == "nt", reason="Windows guesses any user's home")
def test_an_unknown_home_folder_gets_a_sentence(load):
    with pytest.raises(InputError, match="home folder"):
        load('[recording]\nfolder = "~no-such-user/eeg"')
