import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Gap
from eegwatch.formats.description import describe
from eegwatch.formats.opening import is_recording, open_recording
from tests.support.recordings import edf_bytes, everything, marks_of, noise_uv, notes_of

DIGITAL = noise_uv(3, 100).round()


@pytest.fixture
def opened(tmp_path):
    def open_bytes(content, name="a.edf", **options):
        (tmp_path / name).write_bytes(content)
        return open_recording(tmp_path / name, **options)

    return open_bytes


@pytest.mark.parametrize("count", [-1, 0, 2, 3, 99999999, "abc"])
def test_the_record_count_comes_from_the_file_size(opened, count):
    np.testing.assert_array_equal(everything(opened(edf_bytes({"Cz": DIGITAL}, count=count)))[0], DIGITAL.ravel())


def test_a_cut_off_last_record_is_dropped_and_mentioned(opened):
    recording = opened(edf_bytes({"Cz": DIGITAL})[:-7])
    assert recording.n_samples == 200
    assert "promises 3" in notes_of(recording)


def test_latin_1_text_and_a_date_in_the_version_field(opened):
    tals = [b"+0\x14\x14\0+0.5\x14crise l\xe9g\xe8re\x14\0", b"+1\x14\x14\0", b"+2\x14\x14\0"]
    recording = opened(edf_bytes({"Électrode": DIGITAL}, tals, unit="µV", version="01.02.20"))
    assert (recording.info.names, marks_of(recording)) == (("Électrode",), [(0.5, "crise légère")])
    assert [note.partition(",")[0] for note in recording.info.notes] == ["No label names an electrode"]


def test_the_start_fraction_moves_the_start_time_and_not_the_events(opened):
    tals = [b"+0.25\x14\x14\0+1.25\x152\x14a\x14b\x14\0", b"+1.25\x14\x14\0", b"+2.25\x14\x14\0"]
    recording = opened(edf_bytes({"Cz": DIGITAL}, tals))
    assert recording.info.start_time == datetime(2021, 3, 2, 10, 0, 0, 250000)
    assert [(note.onset_s, note.duration_s, note.text) for note in recording.annotations] == [(1, 2, "a"), (1, 2, "b")]


def test_a_twelve_hour_gap_costs_no_memory(opened):
    content = edf_bytes({"Cz": DIGITAL}, [b"+0\x14\x14\0", b"+43201\x14\x14\0", b"+43202\x14\x14\0"], variant="EDF+D")
    tracemalloc.start()
    recording = opened(content)
    chunks, found = list(recording.chunks()), describe(recording)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert chunks[1] == Gap(43200 * 100)
    assert (found["duration_s"], found["span_s"], found["gaps"]) == (3, 43203, 1)
    assert peak_bytes < 1e6
    np.testing.assert_array_equal(recording.read(99, 101), [[DIGITAL[0, -1], np.nan]])


def test_a_slower_eeg_channel_keeps_its_waveform_however_it_is_read(opened):
    def sine(rate_hz):
        return 1000 * np.sin(2 * np.pi * 30 * np.arange(4 * rate_hz) / rate_hz)

    recording = opened(edf_bytes({"C3": sine(250).reshape(4, -1), "C4": sine(100).reshape(4, -1)}))
    np.testing.assert_allclose(everything(recording)[1, 30:-30], sine(250)[30:-30], atol=10)
    pieces = [recording.read(first, first + 125) for first in range(0, 1000, 125)]
    np.testing.assert_allclose(np.hstack(pieces), everything(recording), atol=1e-9)


def test_a_fast_side_channel_does_not_set_the_rate(opened):
    assert opened(edf_bytes({"Cz": DIGITAL, "Snore": np.zeros((3, 8000))})).info.rate_hz == 100


def test_one_long_record_is_read_in_pieces(opened):
    digital = np.arange(2_200_000).reshape(1, -1) % 999
    recording = opened(edf_bytes({"C3": digital, "C4": -digital}, record_s=22000))
    np.testing.assert_array_equal(recording.read(5000, 5002), [[5, 6], [-5, -6]])


def test_the_declared_unit_is_followed_doubted_and_overridable(opened):
    content = edf_bytes({"Cz": DIGITAL}, unit="mV")
    np.testing.assert_array_equal(everything(opened(content))[0], 1000 * DIGITAL.ravel())
    assert "--unit" in notes_of(opened(content))
    assert not opened(content, unit="uV").info.notes
    assert "--unit" in notes_of(opened(edf_bytes({"Cz": DIGITAL}, unit="")))


def test_another_rate_keeps_annotations_on_their_samples(opened):
    tals = [b"+0\x14\x14\0+2\x14a\x14\0", b"+1\x14\x14\0", b"+2\x14\x14\0"]
    recording = opened(edf_bytes({"Cz": DIGITAL}, tals), rate_hz=200)
    assert (recording.info.rate_hz, marks_of(recording)) == (200, [(1, "a")])


def test_records_without_a_duration_need_a_rate(opened):
    with pytest.raises(InputError, match="--rate"):
        opened(edf_bytes({"Cz": DIGITAL}, record_s=0))
    assert opened(edf_bytes({"Cz": DIGITAL}, record_s=0), rate_hz=100).n_samples == 300


def test_repeated_labels_become_distinct_and_dummies_are_set_aside(opened):
    recording = opened(edf_bytes({"T8-P8": DIGITAL, "T8-P8 ": DIGITAL, "-": DIGITAL}))
    assert [(c.name, c.kind) for c in recording.info.channels] == [("T8-P8", "eeg"), ("T8-P8-2", "eeg"), ("-", "other")]


@pytest.mark.parametrize(
    ("offset", "patch", "message"),
    [(252, b"9999", "9999 channels"), (252, b"900 ", "ends within"), (472, b"99999999", "does not hold")],
)
def test_a_header_that_promises_too_much_is_refused(opened, tmp_path, offset, patch, message):
    content = edf_bytes({"Cz": DIGITAL})
    with pytest.raises(InputError, match=message):
        opened(content[:offset] + patch + content[offset + len(patch) :])
    assert is_recording(tmp_path / "a.edf")


def test_the_content_outranks_the_suffix(opened):
    assert opened(edf_bytes({"Cz": DIGITAL}), name="a.eeg").n_samples == 300


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("a.edf", b"", "empty"), ("a.zip", b"PK\3\4\0\0\1\2", "unpack it"), ("a.xdf", b"hello", "does not start")],
)
def test_what_is_no_recording_gets_a_sentence(opened, name, content, message):
    with pytest.raises(InputError, match=message):
        opened(content, name=name)


@pytest.mark.parametrize(("label", "text"), [("Лоб", "a"), ("Cz", "приступ")])
def test_labels_and_annotations_in_another_code_page_get_a_note(opened, label, text):
    tals = [b"+0\x14\x14\0+1\x14" + text.encode("cp1251") + b"\x14\0", b"+1\x14\x14\0", b"+2\x14\x14\0"]
    assert "code page" in notes_of(opened(edf_bytes({label.encode("cp1251").decode("latin-1"): DIGITAL}, tals)))
