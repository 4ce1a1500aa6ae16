"""XDF, BrainVision, Persyst, EEGLAB and FIF, each compared with the field's usual reader where there is one."""

import shutil
import struct
from datetime import UTC, datetime

import h5py
import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import savemat

from eegwatch.core.errors import InputError
from eegwatch.formats.mne_raw import recording_from_raw
from eegwatch.formats.opening import is_recording, open_recording
from tests.support.recordings import (
    eeg_of,
    everything,
    marks_of,
    noise_uv,
    notes_of,
    xdf_chunk,
    xdf_header,
    xdf_samples,
)

SAMPLES = noise_uv(3, 1000).round()
NAMES = ("Fp1", "Cz", "ECG")


def test_xdf_equals_pyxdf(data):
    path = data / "formats/xdf/switch_example.xdf"
    first, eeg, second = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    recording = open_recording(path)
    np.testing.assert_array_equal(everything(recording), eeg["time_series"].T)
    stamps_s = np.sort(np.concatenate([first["time_stamps"], second["time_stamps"]]))
    onsets_s = np.interp(stamps_s, eeg["time_stamps"], np.arange(recording.n_samples) / 256)
    np.testing.assert_allclose([note.onset_s for note in recording.annotations], onsets_s, atol=1e-3)


@pytest.fixture
def xdf(tmp_path):
    """The amplifier runs 1% slow, pauses for 60 s, and has a clock that is 100 s behind the markers'."""
    stamps_s = 1.01 * np.arange(1000) / 100 + 60 * (np.arange(1000) >= 500)
    chunks = [
        xdf_header(1, "cues", "Markers", 0, "string", [""]),
        xdf_header(2, "amp", "EEG", 100, "float32", NAMES, "millivolts"),
        xdf_header(3, "mic", "Audio", 8000, "float32", ["left"]),
        xdf_chunk(4, 2, struct.pack("<dd", 0, 100)),
        xdf_samples(3, [1.0] + [None] * 7999, np.zeros((8000, 1))),
        xdf_samples(1, [100 + stamps_s[400], 100 + stamps_s[900]], ["früh", "late"]),
    ]
    for first in range(0, 1000, 20):
        chunks.append(xdf_samples(2, [stamps_s[first]] + [None] * 19, SAMPLES.T[first : first + 20] / 1000))
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(chunks))
    return tmp_path / "a.xdf"


def test_xdf_markers_stay_on_their_samples(xdf):
    recording = open_recording(xdf)
    (_, stop), (start, _) = recording.spans
    assert (stop, start) == (500, pytest.approx(6500, abs=1))
    assert marks_of(recording) == [(4, "früh"), ((start + 400) / 100, "late")]
    np.testing.assert_allclose(recording.read(0, 500), SAMPLES[:, :500], atol=1e-4)


def test_a_cut_off_xdf_keeps_its_whole_chunks(xdf):
    xdf.write_bytes(xdf.read_bytes()[:-9])
    recording = open_recording(xdf)
    assert sum(stop - start for start, stop in recording.spans) == 980
    assert "cut off" in notes_of(recording)


@pytest.mark.parametrize("name", ["test_units", "test_old_layout_latin1_software_filter"])
def test_brainvision_equals_mne(data, name):
    path = data / f"formats/brainvision/{name}.vhdr"
    raw, recording = mne.io.read_raw_brainvision(path, verbose="error"), open_recording(path)
    np.testing.assert_allclose(everything(recording)[:25], 1e6 * raw.get_data()[:25], rtol=1e-6)
    np.testing.assert_allclose([note.onset_s for note in recording.annotations], raw.annotations.onset)


def brainvision(folder, layout="DataFormat=BINARY\n[Binary Infos]\nBinaryFormat=INT_16"):
    channels = "".join(f"Ch{number}={name},,0.5,µV\n" for number, name in enumerate(NAMES, 1))
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
        "MarkerFile=a.vmrk\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\nSamplingInterval=4000\n"
        f"{layout}\n[Channel Infos]\n{channels}",
        "utf-8",
    )
    (folder / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0,20200101100000000000\nMk2=New Segment,,501,1,0,20200101100102000000\n"
        "Mk3=Comment,a\\1b,751,1,0\n"
    )
    (folder / "a.eeg").write_bytes((2 * SAMPLES.T).astype("<i2").tobytes())
    return folder / "a.vhdr"


def test_a_brainvision_pause_keeps_its_length(tmp_path):
    recording = open_recording(brainvision(tmp_path))
    assert recording.spans == ((0, 500), (15500, 16000))
    assert marks_of(recording) == [(62, "New Segment"), (63, "Comment/a,b")]
    np.testing.assert_array_equal(recording.read(15500, 16000), SAMPLES[:, 500:])


@pytest.mark.parametrize("decimal_sign", ".,")
@pytest.mark.parametrize("by_rows", [False, True])
def test_brainvision_with_its_data_as_text(tmp_path, by_rows, decimal_sign):
    skipped = "SkipLines=0\nSkipColumns=1" if by_rows else "SkipLines=1\nSkipColumns=0"
    path = brainvision(tmp_path, f"DataFormat=ASCII\n[ASCII Infos]\nDecimalSymbol={decimal_sign}\n{skipped}")
    cells = np.char.mod("%.1f", 2 * SAMPLES)
    rows = np.column_stack([NAMES, cells]) if by_rows else np.vstack([NAMES, cells.T])
    (tmp_path / "a.eeg").write_text("\n".join(map(" ".join, rows)).replace(".", decimal_sign))
    path.write_text(path.read_text("utf-8").replace("MULTIPLEXED", "VECTORIZED" if by_rows else "MULTIPLEXED"), "utf-8")
    np.testing.assert_array_equal(np.delete(everything(open_recording(path)), np.s_[500:15500], axis=1), SAMPLES)
    (tmp_path / "a.eeg").write_text("Fp1 1 2\nCz 1\n")
    with pytest.raises(InputError, match="does not hold the 3 channels"):
        open_recording(path)


def test_a_brainvision_marker_at_position_zero_is_kept_and_one_past_the_end_is_counted(tmp_path):
    path = brainvision(tmp_path)
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write("Mk4=Marker,first,0,1,0\nMk5=Marker,late,5000,1,0\n")
    recording = open_recording(path)
    assert marks_of(recording)[0] == (0, "Marker/first")
    assert "1 marker(s) lie outside" in notes_of(recording)


def test_renamed_brainvision_files_are_found_and_missing_ones_named(tmp_path):
    brainvision(tmp_path)
    for suffix in (".vhdr", ".eeg"):
        (tmp_path / f"a{suffix}").rename(tmp_path / f"b{suffix}")
    assert len(open_recording(tmp_path / "b.vhdr").annotations) == 2
    (tmp_path / "b.eeg").unlink()
    with pytest.raises(InputError, match=r"a\.eeg.*missing"):
        open_recording(tmp_path / "b.vhdr")


@pytest.mark.parametrize(("data_type", "dtype"), [(0, "<i2"), (7, "<i4")])
def test_persyst(tmp_path, data_type, dtype):
    (tmp_path / "a.dat").write_bytes((4 * SAMPLES.T).astype(dtype).tobytes())
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=200\nHeaderLength=0\nCalibration=0.25\n"
        f"WaveformCount=3\nDataType={data_type}\n[Patient]\nSex=X\nHand=\nBirthDate=01/02/70\nID=0\nTestDate=2014.12.19\n"
        "TestTime=23:59:58\n[ChannelMap]\nFp1-Ref=1\nCz-Ref=2\nPOL EKG1-Ref=3\n"
        "[Comments]\n1.000,0.5,0,65536,spike, left\n4.000,0,0,65536,later\n[SampleTimes]\n0=86398\n600=11\n"
    )
    recording = open_recording(tmp_path / "a.lay")
    raw = mne.io.read_raw_persyst(tmp_path / "a.lay", verbose="error")
    np.testing.assert_allclose(np.delete(everything(recording), np.s_[600:2600], axis=1), 1e6 * raw.get_data())
    assert marks_of(recording) == [(1, "spike, left"), (14, "later")]
    assert [channel.kind for channel in recording.info.channels] == ["eeg", "eeg", "ecg"]
    assert recording.info.start_time == datetime(2014, 12, 19, 23, 59, 58)
    assert not is_recording(tmp_path / "a.dat")


def eeglab_fields(**changes):
    return {
        "nbchan": 3.0, "pnts": 1000.0, "trials": 1.0, "srate": 250.0, "xmin": 0.0, "data": SAMPLES,
        "chanlocs": np.rec.fromarrays([NAMES], names="labels"),
        "event": np.rec.fromarrays([["go", "stop"], [251.0, 501.0]], names="type,latency"),
    } | changes  # fmt: skip


@pytest.mark.parametrize("nested", [True, False])
@pytest.mark.parametrize("separate_data", [True, False])
def test_eeglab(tmp_path, nested, separate_data):
    (tmp_path / "a.fdt").write_bytes(SAMPLES.T.astype("<f4").tobytes())
    fields = eeglab_fields(**({"data": "a.fdt"} if separate_data else {}))
    savemat(tmp_path / "a.set", {"EEG": fields} if nested else fields, appendmat=False)
    recording = open_recording(tmp_path / "a.set")
    assert (recording.info.rate_hz, marks_of(recording)) == (250, [(1, "go"), (2, "stop")])
    np.testing.assert_allclose(eeg_of(recording), SAMPLES[:2], atol=1e-6)
    np.testing.assert_allclose(eeg_of(open_recording(tmp_path / "a.set", unit="mV")), 1000 * SAMPLES[:2], atol=1e-3)
    assert [path.name for path in tmp_path.iterdir() if is_recording(path)] == ["a.set"]


def test_eeglab_saved_as_hdf5(tmp_path):
    with h5py.File(tmp_path / "a.set", "w", userblock_size=512) as file:
        fields = eeglab_fields(data=SAMPLES.T, chanlocs=None, event=None)
        for name, value in fields.items():
            empty = value is None
            dataset = file.create_dataset(name, data=np.zeros(2, "u8") if empty else np.atleast_2d(value))
            dataset.attrs.update({"MATLAB_class": np.bytes_("double")} | ({"MATLAB_empty": 1} if empty else {}))
    with (tmp_path / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    np.testing.assert_allclose(everything(open_recording(tmp_path / "a.set")), SAMPLES, atol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"trials": 4.0}, "epochs"), ({"data": "gone.fdt"}, "gone.fdt"), ({"data": "b.fdt", "pnts": 1e9}, "damaged")],
)
def test_eeglab_files_that_cannot_be_monitored(tmp_path, changes, message):
    (tmp_path / "b.fdt").write_bytes(bytes(120))
    savemat(tmp_path / "a.set", eeglab_fields(**changes), appendmat=False)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "a.set")


@pytest.fixture
def raw():
    info = mne.create_info(
        ["EEG 001", "EEG 002", "EOG 061", "MEG 0113", "STI 014"], 250, ["eeg", "eeg", "eog", "grad", "stim"]
    )
    raw = mne.io.RawArray(np.vstack([1e-6 * SAMPLES, np.ones((2, 1000))]), info, first_samp=5000, verbose="error")
    raw.set_meas_date(datetime(2020, 1, 1, tzinfo=UTC))
    return raw.set_annotations(mne.Annotations([1.0], [0.5], ["blink"]))


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz", None])
def test_fif_and_raw_objects(tmp_path, raw, name):
    if name:
        raw.save(tmp_path / name, verbose="error")
    recording = open_recording(tmp_path / name) if name else recording_from_raw(raw)
    assert [channel.kind for channel in recording.info.channels] == ["eeg", "eeg", "eog", "other", "trigger"]
    assert (marks_of(recording), recording.info.start_time) == ([(1, "blink")], datetime(2020, 1, 1, 0, 0, 20))
    np.testing.assert_allclose(everything(recording), np.vstack([SAMPLES, np.ones((2, 1000))]), atol=1e-4)


def test_skipped_acquisition_is_a_gap(raw):
    recording = recording_from_raw(raw.set_annotations(mne.Annotations([1.0], [2.0], ["BAD_ACQ_SKIP"])))
    assert recording.spans == ((0, 250), (750, 1000))


def test_only_the_first_part_of_a_raw_fif_is_a_recording(tmp_path, raw):
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    for name in ("a_raw-1.fif", "a-epo.fif", "a-ave.fif"):
        shutil.copy(tmp_path / "a_raw.fif", tmp_path / name)
    assert [path.name for path in tmp_path.iterdir() if is_recording(path)] == ["a_raw.fif"]


@pytest.mark.parametrize("name", ["a.fif", "a.set", "a.vhdr", "a.lay"])
def test_another_librarys_errors_become_sentences(tmp_path, name):
    (tmp_path / name).write_bytes(b"MATLAB" + bytes(range(256)))
    with pytest.raises(InputError, match=name):
        open_recording(tmp_path / name)
