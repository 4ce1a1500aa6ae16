"""Which channels are EEG, and in what unit, whatever the format."""

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.formats.opening import open_recording
from tests.support.recordings import edf_bytes, eeg_of, noise_uv, notes_of, xdf_header, xdf_samples

NOISE = noise_uv(3, 1000)
STAMPS_S = 100 + np.arange(1000) / 250


def opened(path, content, **options):
    path.write_bytes(content)
    return open_recording(path, **options)


def eeg_names(recording):
    return [channel.name for channel in recording.info.channels if channel.kind == "eeg"]


def xdf(
    tmp_path, values, channel_format, labels=("C3", "C4", "Cz"), name="amp", unit="microvolts", chosen=None, **fields
):
    dtype = {"int16": "<i2", "int32": "<i4", "float32": "<f4", "double64": "<f8"}[channel_format]
    header = xdf_header(1, name, "EEG", 250, channel_format, labels, unit, **fields)
    return opened(tmp_path / "a.xdf", b"XDF:" + header + xdf_samples(1, STAMPS_S, values.T, dtype), unit=chosen)


@pytest.mark.parametrize("channel_format", ["int16", "int32"])
@pytest.mark.parametrize("field", [{"scaling_factor": "0.100000"}, {"scalingfactor": "0,1"}])
def test_counts_are_multiplied_by_the_scaling_factor(tmp_path, channel_format, field):
    recording = xdf(tmp_path, (10 * NOISE).round(), channel_format, **field)
    np.testing.assert_allclose(eeg_of(recording), NOISE, atol=0.051)
    assert recording.info.notes == ()


def test_floats_are_not_scaled_twice_but_whole_ones_raise_the_doubt(tmp_path):
    recording = xdf(tmp_path, NOISE, "float32", scalingfactor="0.1")
    np.testing.assert_allclose(eeg_of(recording), NOISE, atol=1e-4)
    assert recording.info.notes == ()
    counts = (10 * NOISE).round()
    assert "give --unit 0.1uV" in notes_of(xdf(tmp_path, counts, "float32", scalingfactor="0.1"))
    np.testing.assert_allclose(eeg_of(xdf(tmp_path, counts, "float32", chosen="0.1uV")), NOISE, atol=0.051)


def test_counts_without_a_factor_raise_the_doubt(tmp_path):
    assert "without a scaling factor" in notes_of(xdf(tmp_path, NOISE.round(), "int16"))


def test_an_odd_unit_is_named_and_tiny_values_are_refused(tmp_path):
    assert "'.V' of the EEG is no known voltage" in notes_of(xdf(tmp_path, NOISE, "float32", unit=".V"))
    with pytest.raises(InputError, match=r"probably V"):
        xdf(tmp_path, NOISE * 1e-6, "float32", unit=".V")


def test_a_slow_signal_is_no_eeg_whatever_its_label(tmp_path):
    signals = {"EEG1": NOISE[0].reshape(4, -1), "EEG2": NOISE[1].reshape(4, -1), "EEG 3": np.arange(4)[:, None]}
    assert eeg_names(opened(tmp_path / "a.edf", edf_bytes(signals))) == ["EEG1", "EEG2"]


def test_unlabelled_counters_clocks_and_flags_are_known_by_their_values(tmp_path):
    values = np.vstack([1.7e9 + STAMPS_S, np.arange(1000) % 128, NOISE, np.arange(1000) > 500])
    recording = xdf(tmp_path, values, "double64", [""] * 6, unit="")
    assert eeg_names(recording) == ["Ch3", "Ch4", "Ch5"]
    assert "Ch1, Ch2, Ch6 are those of a counter" in notes_of(recording)


def test_a_flat_electrode_stays_eeg_so_that_it_alarms(tmp_path):
    assert len(eeg_names(xdf(tmp_path, NOISE * [[1], [1], [0]], "float32", unit=""))) == 3


def test_an_unlabelled_unicorn_has_eight_eeg_channels(tmp_path):
    values = np.vstack([noise_uv(15, 1000), np.arange(1000), np.ones(1000)])
    assert len(eeg_names(xdf(tmp_path, values, "float32", [""] * 17, "UN-2019.05.51", ""))) == 8


def test_a_bids_table_declares_the_types(tmp_path):
    (tmp_path / "sub-1_task-a_channels.tsv").write_text("name\ttype\nFp1\tVEOG\nC3\tEEG\nC4\tMISC\n")
    signals = dict(zip(("Fp1", "C3", "C4"), NOISE.reshape(3, 4, -1), strict=True))
    recording = opened(tmp_path / "sub-1_task-a_eeg.edf", edf_bytes(signals))
    assert [channel.kind for channel in recording.info.channels] == ["eog", "eeg", "other"]
