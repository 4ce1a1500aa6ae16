"""Every row of formats/expected.tsv among the real recordings, and what a search through the folders finds."""

import csv

import edfio
import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.formats.description import describe
from eegwatch.formats.opening import is_recording, open_recording
from tests.support.data import DATA
from tests.support.recordings import everything, marks_of, notes_of

EXPECTED = DATA / "formats" / "expected.tsv"
ROWS = list(csv.DictReader(EXPECTED.read_text("utf-8").splitlines(), delimiter="\t")) if EXPECTED.exists() else [None]
MESSAGES = {
    "edf/SC4001EC-Hypnogram.edf": "no signals",
    "xdf/empty_streams.xdf": "no EEG stream",
    "openbci/OpenBCI-RAW-2016-07-21_16-41-23.txt": "no samples",
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row and row["path"])
def test_reads_as_stated(data, row):
    path = data / "formats" / row["path"]
    if row["special"].startswith("Companion"):
        assert not is_recording(path)
        assert open_recording(path).path.suffix == ".vhdr"
        return
    if row["n_eeg"] == "0":
        with pytest.raises(InputError, match=MESSAGES[row["path"]]):
            open_recording(path)
        return
    found = describe(open_recording(path))
    # Those two phrases mark rows whose count includes channels that are plainly labelled ECG or EOG.
    counted = {"eeg", "ecg", "eog"} if "all signals counted" in row["special"] else {"eeg"}
    counted |= {"ecg", "eog"} if "all counted" in row["special"] or "includes 4 EOG" in row["special"] else set()
    eeg = [channel for channel in found["channels"] if channel["kind"] in counted]
    assert is_recording(path)
    assert len(eeg) == int(row["n_eeg"])
    assert found["rate_hz"] == pytest.approx(float(row["rate_hz"].split(";")[0]), abs=5e-4)
    assert found["duration_s"] == pytest.approx(float(row["duration_s"]), rel=1e-6)
    assert row["first_eeg"] in (eeg[0]["name"], "(unnamed)")
    assert eeg[0]["std_uv"] == pytest.approx(float(row["first_std_uv"]), abs=1e-4)
    assert found["annotations"] == int(row["n_annotations"])


@pytest.mark.parametrize("name", ["edf/subsecond_starttime.edf", "edf/chb01_01_sample.edf", "bdf/test.bdf"])
@pytest.mark.filterwarnings("ignore:::edfio")
def test_samples_equal_those_of_edfio(data, name):
    path = data / "formats" / name
    reference = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(path)
    signals = [signal.data for signal in reference.signals if signal.label != "Status"]
    np.testing.assert_allclose(everything(open_recording(path))[: len(signals)], signals, atol=1e-6)


def test_edf_plus_d_has_its_true_times(data):
    spans = open_recording(data / "formats/edf/edfPlusD.edf").spans
    assert (np.array(spans) / 200).tolist() == [[0, 1], [2, 3], [4, 10], [12, 13], [15, 16], [19, 20]]


def test_annotation_times(data):
    assert [at for at, _ in marks_of(open_recording(data / "formats/edf/MB0400FU.EDF"))] == [0, 1.14]
    assert [at for at, _ in marks_of(open_recording(data / "formats/edf/subsecond_starttime.edf"))] == [1.951, 3.492]


def test_status_keeps_only_its_trigger_bits(data):
    assert set(everything(open_recording(data / "formats/bdf/Newtest17-256.bdf"))[-1]) == {254, 255}


def test_the_packet_lost_at_a_counter_wrap_is_a_gap(data):
    (_, stop), (start, _) = open_recording(data / "formats/brainflow/BrainFlow-RAW.csv").spans
    assert start - stop == 2


def test_an_assumed_rate_names_its_option(data):
    assert "--rate" in notes_of(open_recording(data / "formats/openbci/SDconverted-2014-10-22_16-27-06.txt"))


def test_snapshots_cannot_be_passed_off_as_eeg(data):
    path = data / "formats/mindmonitor/muse-monitor2.csv"
    with pytest.raises(InputError, match="samples a second"):
        open_recording(path).info.check_rate()
    with pytest.raises(InputError, match="Constant"):
        open_recording(path, rate_hz=256)


def test_a_search_finds_the_recordings_and_nothing_else(data):
    files = [path for path in (data / "eeg").rglob("*") if path.is_file()]
    assert {path for path in files if is_recording(path)} == {path for path in files if path.suffix == ".edf"}
    assert not is_recording(EXPECTED)


def test_published_segments_need_only_their_rate(data):
    path = data / "segments/bern_barcelona/Data_F_Ind0125.txt"
    with pytest.raises(InputError, match="--rate"):
        open_recording(path)
    np.testing.assert_array_equal(everything(open_recording(path, rate_hz=512)), np.loadtxt(path, delimiter=",").T)
