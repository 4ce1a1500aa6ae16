"""What we write, as MNE, edfio, pyedflib and our own reader see it."""

import errno
import os
import stat
from datetime import datetime

import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, Channel, Gap, SignalInfo
from eegwatch.formats.edf.rolling_writer import GAP_FILL_S, RollingWriter
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import is_recording, open_recording
from tests.support.peers import read_with_peers
from tests.support.recordings import eeg_info, everything, marks_of, noise_uv, notes_of

STEP_UV = {".bdf": 2**-5, ".edf": 2**-2}
START = datetime(2024, 3, 1, 22, 30, 15, 250000)
both_formats = pytest.mark.parametrize("suffix", STEP_UV)


def record(folder, info, events, suffix=".bdf", rollover_s=3600):
    writer = RollingWriter(folder, info, suffix=suffix, rollover_s=rollover_s)
    for event in events:
        if isinstance(event, Gap):
            writer.skip(event.n_samples)
        else:
            {Annotation: writer.annotate, SignalInfo: writer.change_layout}.get(type(event), writer.write)(event)
    writer.close()
    return writer


@both_formats
@pytest.mark.parametrize("rate_hz", [50, 173.61, 255.9965, 1000 / 3, 5000])
def test_every_reader_sees_the_same_signal(tmp_path, suffix, rate_hz):
    samples = noise_uv(2, round(3.5 * rate_hz)) + np.array([[61_000], [-187_000]])
    note = Annotation(1.5, "Anfall, 左 " + "x" * 80, 0.25)
    (path,) = record(tmp_path, eeg_info(rate_hz, start_time=START), [note, samples], suffix).files
    for peer in read_with_peers(path):
        assert peer.rate_hz == pytest.approx(rate_hz, rel=1e-7)
        np.testing.assert_allclose(peer.samples_uv[:, : samples.shape[1]], samples, atol=1.01 * STEP_UV[suffix])
        assert peer.notes[0] == (pytest.approx(1.5, abs=1e-5), note.text)
    ours = open_recording(path)
    assert (ours.info.rate_hz, ours.info.start_time, ours.annotations) == (rate_hz, START, (note,))
    np.testing.assert_allclose(everything(ours), samples, atol=1.01 * STEP_UV[suffix])


@both_formats
def test_others_see_level_fill_and_an_annotation_where_we_see_gaps_and_nan(tmp_path, suffix):
    samples = noise_uv(2, 1024) + 60_000
    samples[1, 100:300], samples[0, 900] = np.nan, np.inf
    (path,) = record(tmp_path, eeg_info(), [samples[:, :512], Gap(128), samples[:, 512:]], suffix).files
    for peer in read_with_peers(path):
        assert np.abs(peer.samples_uv - 60_000).max() < 200
        assert {text.split(":")[0] for _, text in peer.notes} == {"BAD_gap", "BAD_missing", "BAD_padding"}
    ours = open_recording(path)
    assert (ours.spans, ours.annotations) == (((0, 512), (640, 1152)), ())
    assert np.array_equal(np.isnan(np.delete(everything(ours), np.s_[512:640], axis=1)), ~np.isfinite(samples))


@both_formats
def test_names_kinds_and_trigger_codes_come_back(tmp_path, suffix):
    channels = (
        Channel("Status", "trigger", ""), Channel("Elektrode über dem Ohr: links"), Channel("Fp1", "other", "g"),
        Channel("EDF Annotations"), Channel("X1", "ecg"),
    )  # fmt: skip
    samples = noise_uv(5, 512)
    samples[0] = np.arange(512)
    (path,) = record(tmp_path, SignalInfo(channels, 256), [samples[:, :300], Gap(9), samples[:, 300:]], suffix).files
    ours = open_recording(path)
    assert (ours.info.channels, ours.spans) == (channels, ((0, 300), (309, 521)))
    np.testing.assert_array_equal(ours.read(0, 300)[0], samples[0, :300])
    assert [len(peer.samples_uv) for peer in read_with_peers(path)] == [5, 5, 5]


@given(
    lengths=st.lists(st.integers(-1500, 400), max_size=12),
    rate_hz=st.sampled_from([50, 87.3]),
    rollover_s=st.sampled_from([1, 4, 3600]),
)
def test_any_mix_of_samples_and_gaps_comes_back(tmp_path_factory, lengths, rate_hz, rollover_s):
    folder = tmp_path_factory.mktemp("run")
    events = [Gap(-n) if n < 0 else noise_uv(2, n, seed=n) for n in [*lengths, 7]]
    record(folder, eeg_info(rate_hz), events, rollover_s=rollover_s)
    expected = np.hstack([np.full((2, e.n_samples), np.nan) if isinstance(e, Gap) else e for e in events])
    recording = open_recording(folder)
    np.testing.assert_allclose(everything(recording), expected, atol=0.04)
    assert sum(stop - start for start, stop in recording.spans) == np.isfinite(expected[0]).sum()


def test_files_roll_over_by_time_and_read_as_one(tmp_path):
    samples = noise_uv(2, 25 * 256)
    events = [samples[:, :3000], Annotation(9.5, "late"), samples[:, 3000:], Annotation(24, "last")]
    files = record(tmp_path, eeg_info(start_time=START), events, rollover_s=10).files
    assert [path.name for path in files] == [f"eeg_2024-03-01_22-30-{second}.bdf" for second in (15, 25, 35)]
    whole = open_recording(tmp_path)
    assert (whole.spans, marks_of(whole)) == (((0, 6400),), [(9.5, "late"), (24, "last")])
    assert whole.info.start_time == START
    assert is_recording(tmp_path)
    write_recording(tmp_path / "unrelated.edf", eeg_info(), samples)
    assert not is_recording(tmp_path)


def test_a_long_gap_costs_no_disk(tmp_path):
    samples = noise_uv(2, 300)
    files = record(tmp_path, eeg_info(), [samples, *[Gap(256 * 3600)] * 12, samples]).files
    assert sum(path.stat().st_size for path in files) < (GAP_FILL_S + 6) * 2200
    assert open_recording(tmp_path).spans == ((0, 300), (300 + 256 * 43200, 600 + 256 * 43200))


def test_a_gap_at_the_end_stays_on_the_timeline(tmp_path):
    record(tmp_path, eeg_info(), [noise_uv(2, 300), Gap(1000)])
    assert list(open_recording(tmp_path).chunks())[-1] == Gap(1000)


def test_a_new_layout_is_replayed_as_it_came(tmp_path):
    other, before, after = eeg_info(500, ("Fp2", "Cz")), noise_uv(2, 300), noise_uv(2, 700)
    assert len(record(tmp_path, eeg_info(250), [before, Gap(9000), other, after]).files) == 2
    whole = open_recording(tmp_path)
    first_layout, _, *gaps, layout, last = whole.replay()
    assert first_layout.names == ("Fp1", "Fp2")
    assert sum(gap.n_samples for gap in gaps) == 9000
    assert (layout.channels, layout.rate_hz) == (other.channels, 500)
    np.testing.assert_allclose(last, after, atol=0.04)
    assert (whole.info.names, whole.spans) == (("Fp1", "Fp2", "Cz"), ((0, 300), (9300, 9650)))
    np.testing.assert_allclose(whole.read(9300, 9650)[1:], after[:, ::2], atol=0.04)


def test_a_second_run_overwrites_nothing(tmp_path):
    (first,) = record(tmp_path, eeg_info(start_time=START), [noise_uv(2, 256)]).files
    content = first.read_bytes()
    record(tmp_path, eeg_info(start_time=START), [noise_uv(2, 512)])
    with pytest.raises(InputError, match="never overwritten"):
        write_recording(first, eeg_info(), noise_uv(2, 256))
    assert (first.read_bytes(), len(list(tmp_path.iterdir()))) == (content, 2)
    assert "2 runs" in notes_of(open_recording(tmp_path))


def test_a_file_system_without_hard_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "no links")

    monkeypatch.setattr("pathlib.Path.hardlink_to", refuse)
    assert record(tmp_path, eeg_info(), [noise_uv(2, 256)]).files == list(tmp_path.iterdir()) != []


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits")
def test_files_are_private(tmp_path):
    (path,) = record(tmp_path / "new", eeg_info(), [noise_uv(2, 256)]).files
    assert [stat.S_IMODE(own.stat().st_mode) for own in (path, path.parent)] == [0o600, 0o700]


@pytest.mark.parametrize("n_seconds", [1, 30])
def test_a_flood_of_annotations_is_kept_whole(tmp_path, n_seconds):
    notes = [Annotation(number / 1000, f"marker {number}") for number in range(1000)]
    record(tmp_path, eeg_info(), [*notes, noise_uv(2, 256 * n_seconds)])
    whole = open_recording(tmp_path)
    assert (list(whole.annotations), whole.n_samples) == (notes, 256 * n_seconds)


def test_text_cannot_break_out_of_its_annotation(tmp_path):
    notes = [Annotation(0, "a\x14b\0+9\x14forged\x14\x15\ud800"), Annotation(0.5, "語" * 400), Annotation(1, "")]
    (path,) = record(tmp_path, eeg_info(), [*notes, noise_uv(2, 512)]).files
    for peer in read_with_peers(path):
        assert len(peer.notes) == 3
        assert "語" * 165 + "..." in [text for _, text in peer.notes]


@pytest.mark.parametrize(("suffix", "shift_uv"), [(".edf", 20_000), (".bdf", 3e6)])
def test_a_level_that_leaves_the_range_starts_a_new_file(tmp_path, suffix, shift_uv):
    samples = noise_uv(2, 1024)
    samples[1, 512:] += shift_uv
    writer = record(tmp_path, eeg_info(), [samples], suffix)
    assert (len(writer.files), marks_of(open_recording(tmp_path))) == (2, [])
    np.testing.assert_allclose(everything(open_recording(tmp_path)), samples, atol=1.01 * STEP_UV[suffix])


def test_a_spike_or_a_rail_is_clipped_and_annotated(tmp_path):
    samples = noise_uv(2, 1024)
    samples[0, 300], samples[1, 512:768] = 1e9, -1e6
    writer = record(tmp_path, eeg_info(), [samples])
    assert len(writer.files) == 1
    assert (np.abs(everything(open_recording(tmp_path)) - samples) > 1).sum() == 257
    assert marks_of(open_recording(tmp_path)) == [(1.172, "BAD_clipped: out of range on Fp1, Fp2")]


@both_formats
@pytest.mark.parametrize("scale", [1e-6, 1e3, 1e6])
def test_a_signal_in_the_wrong_unit_is_still_kept(tmp_path, suffix, scale):
    record(tmp_path, eeg_info(), [scale * noise_uv(2, 1024)], suffix)
    np.testing.assert_allclose(everything(open_recording(tmp_path)) / scale, noise_uv(2, 1024), atol=0.4)


def test_record_times_stay_exact_in_a_long_file(tmp_path):
    samples = noise_uv(1, 9000 * 50)
    write_recording(tmp_path / "a.edf", eeg_info(50.3, ("Cz",), start_time=START), samples)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as file:
        assert file.datarecords_in_file > 8192
        np.testing.assert_allclose(file.readSignal(0)[: samples.size], samples[0], atol=0.01)


def test_a_newer_format_is_refused(tmp_path):
    write_recording(path := tmp_path / "a.bdf", eeg_info(), noise_uv(2, 256))
    path.write_bytes(path.read_bytes().replace(b"eegwatch_1", b"eegwatch_2"))
    with pytest.raises(InputError, match="upgrade"):
        open_recording(path)
