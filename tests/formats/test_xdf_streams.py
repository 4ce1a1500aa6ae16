"""XDF files with several streams, restarts, and more than one clock."""

import struct

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.formats.opening import open_recording
from tests.support.recordings import everything, marks_of, noise_uv, notes_of, xdf_chunk, xdf_header, xdf_samples


def eeg(number, start_s, seconds, name="amp", source_id="", labels=("C3", "C4"), unit_s=1):
    """The header, and then a chunk for each half second."""
    stamps = (start_s + np.arange(100 * seconds) / 100).reshape(-1, 50) / unit_s
    values = noise_uv(len(labels), 100 * seconds, number).T.reshape(-1, 50, len(labels))
    chunks = [xdf_samples(number, *chunk) for chunk in zip(stamps, values, strict=True)]
    return [xdf_header(number, name, "EEG", 100, "float32", labels, "uV", source_id), *chunks]


def cues(number, *stamps_s):
    return [xdf_header(number, "cues", "Markers", 0, "string", [""])] + [
        xdf_samples(number, [s], ["cue"]) for s in stamps_s
    ]


def offset(number, time_s, offset_s=0.0):
    return xdf_chunk(4, number, struct.pack("<dd", time_s, offset_s))


@pytest.fixture
def opened(tmp_path):
    def open_chunks(chunks, **options):
        (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(chunks))
        return open_recording(tmp_path / "a.xdf", **options)

    return open_chunks


def test_a_restarted_sender_s_streams_are_one_recording(opened):
    # The third part comes after a reboot, which has set the sender's clock back.
    chunks = [*eeg(2, 115, 6, source_id="b"), *eeg(1, 100, 10, source_id="a"), *eeg(3, 0, 2), offset(3, 1, 130)]
    recording = opened([*chunks, *cues(4, 101, 116)])
    assert recording.spans == ((0, 1000), (1500, 2100), (3000, 3200))
    assert marks_of(recording) == [(1, "cue"), (16, "cue")]
    np.testing.assert_allclose(recording.read(990, 2100)[:, 510:], noise_uv(2, 600, 2), atol=1e-4)
    assert "its 3 parts are joined" in notes_of(recording)


@pytest.mark.parametrize(
    "other", [eeg(2, 103, 4, source_id="b"), eeg(2, 115, 4, "bed 2", "b"), eeg(2, 115, 4, source_id="b", labels=["Cz"])]
)
@pytest.mark.parametrize("choice", ["B", "2"])
def test_eeg_that_may_be_another_s_is_named_and_can_be_chosen(opened, other, choice):
    chunks = [*eeg(1, 100, 10, source_id="a"), *other]
    assert opened(chunks).n_samples == 1000
    assert "--stream chooses: 2 (" in notes_of(opened(chunks))
    assert opened(chunks, stream=choice).n_samples == 400
    with pytest.raises(InputError, match=r"--stream one of 1 \('amp', 2 channels, 10 s\), 2"):
        opened(chunks, stream="absent")


def test_other_streams_are_named_and_codes_of_several_numbers_are_markers(opened):
    motion = [xdf_header(2, "head", "Accelerometer", 50, "float32", "xy"), xdf_samples(2, [100], [[1, 2]])]
    codes = [xdf_header(3, "codes", "Markers", 0, "float32", "ab"), xdf_samples(3, [101], [[7, 8]])]
    recording = opened([*eeg(1, 100, 2), *motion, *codes])
    assert "not read: 2 ('head'" in notes_of(recording)
    assert marks_of(recording) == [(1, "7 8")]


@pytest.mark.parametrize("unit_s", [1, 1e-3])
def test_eeg_in_unix_time_is_related_to_its_markers_by_the_measured_clock(opened, unit_s):
    recording = opened([*eeg(1, 1.7e9, 30, unit_s=unit_s), offset(1, 5000), offset(1, 5005), *cues(2, 5010, 5020)])
    assert (everything(recording).shape, marks_of(recording)) == ((2, 3000), [(10, "cue"), (20, "cue")])
    assert "another clock" in notes_of(recording)


def test_markers_in_unix_time_are_placed_by_their_order_in_the_file(opened):
    signal, (header, first, second) = eeg(1, 5000, 30), cues(2, 1.7e9 + 10, 1.7e9 + 20)
    recording = opened([header, *signal[:21], first, *signal[21:41], second, *signal[41:]])
    assert [at_s for at_s, _ in marks_of(recording)] == pytest.approx([10, 20], abs=0.3)


def test_markers_that_nothing_relates_to_the_eeg_are_left_out_aloud(opened):
    recording = opened([*eeg(1, 1.7e9, 3), *cues(2, 5010, 5020)])
    assert not recording.annotations
    assert "2 marker(s) of 'cues' are stamped far from the EEG" in notes_of(recording)


@pytest.mark.parametrize(
    ("name", "label", "n_lost"), [("Muse", "AUX", 12), ("amp", "AUX", 36), ("amp", "Counter", 30)], ids=str
)
def test_what_is_known_of_the_sender_decides_how_much_was_lost(opened, name, label, n_lost):
    places = np.arange(2400)
    values = np.column_stack([noise_uv(1, 2400)[0], places + 30 * (places >= 1200)])
    header = xdf_header(1, name, "EEG", 256, "float32", ["TP9", label], "uV", "Muse00:55")
    recording = opened([header, xdf_samples(1, 100 + (places + 36 * (places >= 1200)) / 256, values)])
    assert recording.spans == ((0, 1200), (1200 + n_lost, 2400 + n_lost))
