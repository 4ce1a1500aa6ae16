"""Files generated in the layouts that the devices' programs write."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from eegwatch.core.libbrainflow import load_brainflow
from eegwatch.formats.opening import open_recording
from tests.support.recordings import eeg_of, marks_of, noise_uv, notes_of

N = 1500
START = datetime(2021, 5, 6, 23, 59, 58)
EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


def arrivals_s(rate_hz, burst=12, n_samples=N):
    """Each burst is stamped when its last sample arrives."""
    return (np.arange(n_samples) // burst + 1) * burst / rate_hz


def clock(times_s, pattern="%H:%M:%S.%f"):
    return [(START + timedelta(seconds=time_s)).strftime(pattern)[:-3] for time_s in times_s]


def save(tmp_path, heading, columns, separator=", ", keep=slice(None)):
    columns = [[column] * N if np.ndim(column) == 0 else column for column in columns]
    rows = np.array([separator.join(map(str, row)) for row in zip(*columns, strict=True)])[keep]
    (tmp_path / "a.txt").write_text("\n".join([*heading, *rows]) + "\n")
    return open_recording(tmp_path / "a.txt")


def openbci_file(version, n_eeg, rate_hz):
    times_s, aux = arrivals_s(rate_hz), [0.04, 0.42, 0.238]
    unix_s = START.timestamp() + times_s
    rate, count = f"%Sample Rate = {rate_hz}.0 Hz", f"%Number of channels = {n_eeg}"
    old = ["%First Column = SampleIndex", "%Other Columns = EEG data in microvolts followed by Accel Data (in G)"]
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(n_eeg)), *(f"Accel Channel {i}" for i in range(3))]
    names += ["Other", "Other", "Analog Channel 0", "Timestamp"]
    new = [count, f"%Sample Rate = {rate_hz} Hz", "%Board = OpenBCI_GUI$BoardCytonSerial"]
    formatted = clock(times_s, "%Y-%m-%d %H:%M:%S.%f")
    heading, rest = {
        "1": (["%", rate, *old], []),
        "1 with aux": (["%", rate, *old], aux),
        "2": (["%", rate, "%Last Column = Timestamp ", *old], [*aux, clock(times_s)]),
        "3": ([count, rate, *old], [*aux, clock(times_s)]),
        "4": ([count, rate, *old], [*aux, clock(times_s), (1000 * unix_s).astype(int)]),
        "4 digital": ([count, rate, *old], [0, 1, 0, 1, 0, clock(times_s), (1000 * unix_s).astype(int)]),
        "5": ([*new, ", ".join([*names, "Timestamp (Formatted)"])], [*aux, 192.0, 0.0, 0.0, unix_s, formatted]),
        "6": (
            [*new, ", ".join([*names, "Marker Channel", "Timestamp (Formatted)"])],
            [*aux, 192.0, 0.0, 0.0, [f"{time_s / 1e9:.12f}E9" for time_s in unix_s], 0.0, formatted],
        ),
    }[version]
    return ["%OpenBCI Raw EEG Data", *heading], rest


COUNTERS = {4: np.arange(N) // 2 % 100, 8: np.arange(N) % 256, 16: np.arange(N) * 2 % 256}


@pytest.mark.parametrize(("n_eeg", "rate_hz"), [(4, 200), (8, 250), (16, 125)])
@pytest.mark.parametrize("version", ["1", "1 with aux", "2", "3", "4", "4 digital", "5", "6"])
def test_openbci_gui_with_lost_packets(tmp_path, version, n_eeg, rate_hz):
    samples = noise_uv(n_eeg, N)
    heading, rest = openbci_file(version, n_eeg, rate_hz)
    recording = save(tmp_path, heading, [COUNTERS[n_eeg], *samples, *rest], keep=np.r_[0:700, 706:N])
    samples[:, 700:706] = np.nan
    assert (recording.format_name, recording.info.rate_hz) == ("OpenBCI GUI", rate_hz)
    np.testing.assert_array_equal(eeg_of(recording), samples)
    assert "suggest" not in notes_of(recording)


def test_openbci_gui_under_a_european_locale(tmp_path):
    samples = noise_uv(8, N)
    columns = [[f"{value:.2f}".replace(".", ",") for value in row] for row in samples]
    recording = save(tmp_path, openbci_file("1", 8, 250)[0], [COUNTERS[8], *columns])
    np.testing.assert_array_equal(eeg_of(recording), samples)


def test_a_header_rate_that_the_stamps_contradict_is_called_out(tmp_path):
    columns = [COUNTERS[16], *noise_uv(16, N), *openbci_file("3", 16, 125)[1]]
    recording = save(tmp_path, openbci_file("3", 16, 250)[0], columns)
    assert "suggest 125" in notes_of(recording)
    assert recording.spans == ((0, N),)


@pytest.mark.parametrize("board", ["CYTON", "CYTON_DAISY", "SYNTHETIC", "GANGLION", "MUSE_2", "UNICORN", "CROWN"])
def test_brainflow_files_written_by_brainflow(tmp_path, board):
    load_brainflow()
    description = BoardShim.get_board_descr(BoardIds[f"{board}_BOARD"])
    rate_hz, eeg = description["sampling_rate"], description["eeg_channels"]
    rows = noise_uv(description["num_rows"], N)
    rows[description["package_num_channel"]] = np.arange(N) % 256
    rows[description["timestamp_channel"]] = 1.7e9 + arrivals_s(rate_hz)
    rows[description["marker_channel"]] = 5 * (np.arange(N) == rate_hz)
    DataFilter.write_file(rows, str(tmp_path / "a.csv"), "w")
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.info.rate_hz, marks_of(recording)) == (rate_hz, [(1, "5")])
    np.testing.assert_allclose(eeg_of(recording), rows[eeg], atol=1e-6)
    assert (recording.info.names[0] == "TP9") == (board == "MUSE_2")


@pytest.mark.parametrize("rate_hz", [256, 220])
def test_mind_monitor_at_full_rate(tmp_path, rate_hz):
    samples, sites = 800 + noise_uv(4, N), ("TP9", "AF7", "AF8", "TP10")
    names = ["TimeStamp", *(f"{band}_{site}" for band in ("Delta", "Theta", "RAW") for site in sites)]
    times = clock(arrivals_s(rate_hz), "%Y-%m-%d %H:%M:%S.%f")
    rows = [
        f"{time},{'0.5,' * 8}{','.join(map(str, row))},700,1,1.0" for time, row in zip(times, samples.T, strict=True)
    ]
    rows.insert(rate_hz, f"{times[rate_hz]}{',' * 16}/muse/elements/blink")
    (tmp_path / "a.csv").write_text("\n".join([",".join([*names, "AUX_RIGHT,HeadBandOn,HSI_TP9,Elements"]), *rows]))
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.info.rate_hz, marks_of(recording)) == (rate_hz, [(1, "/muse/elements/blink")])
    assert abs(recording.info.start_time - START) < timedelta(seconds=0.1)
    np.testing.assert_array_equal(eeg_of(recording), samples)


def test_muse_lsl_with_unix_stamps_and_a_dropout(tmp_path):
    columns = [(1.6e9 + np.arange(N) / 256).round(3), *noise_uv(5, N)]
    recording = save(tmp_path, ["timestamps,TP9,AF7,AF8,TP10,Right AUX"], columns, ",", np.r_[0:600, 612:N])
    assert (recording.info.rate_hz, recording.spans) == (256, ((0, 600), (612, N)))
    assert [channel.kind for channel in recording.info.channels] == ["eeg"] * 4 + ["other"]


@pytest.mark.parametrize("rate", ["sampling rate:128", "sampling rate:eeg_128;mot_32;pow_8"])
def test_emotiv_pro(tmp_path, rate):
    samples, sparse = 4200 + noise_uv(14, N), ["" if i % 16 else "0.5" for i in range(N)]
    marker = ["22" if i == 256 else "" for i in range(N)]
    names = ["Timestamp", "OriginalTimestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{name}" for name in EPOC)]
    names += ["EEG.RawCq", "MarkerIndex", "MarkerType", "MarkerValueInt", "EEG.MarkerHardware", "CQ.AF3", "MOT.Q0"]
    heading = [f"title:a, start timestamp:1623658701.49, headset type:EPOCX, channels:26, {rate}, samples:{N}"]
    times = (1623658701.49 + np.arange(N) / 128).round(6)
    columns = [times, times, np.arange(N) % 128, 0, *samples, 480, marker, marker, marker, 0, 4, sparse, sparse]
    recording = save(tmp_path, [*heading, ",".join([*names, "POW.AF3.Theta"])], columns, ",")
    assert (recording.info.rate_hz, marks_of(recording), recording.info.notes) == (128, [(2, "22")], ())
    assert [channel.name for channel in recording.info.channels if channel.kind == "eeg"] == EPOC
    np.testing.assert_array_equal(eeg_of(recording), samples)


def test_emotiv_testbench(tmp_path):
    samples = 4200 + noise_uv(14, N)
    labels = f"COUNTER INTERPOLATED {' '.join(EPOC)} RAW_CQ CQ_AF3 GYROX MARKER TIME_STAMP_s TIME_STAMP_ms"
    heading = [f"title:a, recorded:16.09.11 10.40.19, sampling:128, subject:b, labels:{labels}, chan:22, units:emotiv"]
    columns = [np.arange(N) % 129, 0, *samples, 480, 4, 1650, 3 * (np.arange(N) == 128), np.arange(N) // 128, 7]
    recording = save(tmp_path, heading, columns)
    assert (recording.info.rate_hz, marks_of(recording)) == (128, [(1, "3")])
    np.testing.assert_array_equal(eeg_of(recording), samples)


def test_an_ant_neuro_file_holds_volts(tmp_path):
    samples = noise_uv(8, N).round()
    recording = save(
        tmp_path, [], [np.arange(N), *(samples * 1e-6).round(6), 0, 0, 0, 1.7e9 + np.arange(N) / 512, 0], "\t"
    )
    assert recording.info.rate_hz == 512
    np.testing.assert_allclose(eeg_of(recording), samples, atol=1e-6)


@pytest.mark.parametrize(("n_eeg", "n_motion", "with_labels"), [(8, 3, False), (20, 0, False), (14, 3, True)])
def test_neuroelectrics(tmp_path, n_eeg, n_motion, with_labels):
    samples = noise_uv(n_eeg, N)
    table = np.vstack([samples * 1000, noise_uv(n_motion, N), 7 * (np.arange(N) == 500), 1.6e12 + 2 * np.arange(N)])
    np.savetxt(tmp_path / "a.easy", table.T, "%.0f", "\t")
    if with_labels:
        listed = "".join(f"\t\tChannel {number}: {name}\n" for number, name in enumerate(EPOC, 1))
        (tmp_path / "a.info").write_text(f"Number of EEG channels: 14\nEEG montage:\n{listed}")
    recording = open_recording(tmp_path / "a.easy")
    assert (recording.info.rate_hz, marks_of(recording)) == (500, [(1, "7")])
    assert recording.info.names[0] == ("AF3" if with_labels else "EEG 1")
    np.testing.assert_allclose(eeg_of(recording), samples, atol=1e-3)


@pytest.mark.parametrize("bins_per_uv", [1, 8])
def test_nihon_kohden_and_besa_text(tmp_path, bins_per_uv):
    samples = noise_uv(2, N)
    settings = f"TimePoints={N} Channels=3 BeginSweep[ms]=0.00 SamplingInterval[ms]= 5.000 Bins/uV={bins_per_uv}.000"
    recording = save(tmp_path, [f"{settings} Time=10:00:00", "Fp1-AV C3-AV ECG"], [*samples * bins_per_uv, 1.5], " ")
    assert (recording.info.rate_hz, recording.info.names) == (200, ("Fp1-AV", "C3-AV", "ECG"))
    np.testing.assert_allclose(eeg_of(recording), samples)


@pytest.mark.parametrize("n_eeg", [8, 16])
def test_an_openbci_sd_card(tmp_path, n_eeg):
    counts = (noise_uv(n_eeg, N) / 0.02235174).round().astype(int)
    rows = [
        ",".join([f"{at % 256:02X}", *(f"{count % 2**24:06X}" for count in row), *["FFF0"] * 3 * (at % 10 == 0)])
        for at, row in enumerate(counts.T)
        if at != 700
    ]
    rows[800] = rows[800].replace(",", ",x", 1)
    footer = "%STOP AT\n0001E240\n%Over:\n00000001\n%block, uS\n00000A00, 00000FFF\n"
    (tmp_path / "OBCI_01.TXT").write_text("%STAMP\n00001234\n" + "\n".join(rows) + f"\n{footer}" + "\0" * 600_000)
    recording = open_recording(tmp_path / "OBCI_01.TXT", rate_hz=250)
    assert recording.spans == ((0, 700), (701, N))
    assert "1 row(s), first line 803, could not be read" in notes_of(recording)
    np.testing.assert_allclose(eeg_of(recording)[:, :700], noise_uv(n_eeg, N)[:, :700], atol=0.012)


def test_an_explore_s_file_is_told_from_others_of_its_shape_by_its_packets(tmp_path):
    packets = np.delete(np.arange(96), [50, 51])
    # Another sensor's packet takes every fourth number.
    numbers = ((packets + packets // 3) % 256).repeat(16)[:N]
    stamps_s = 1.7e9 + np.interp(np.arange(1, N + 1) / 16, np.arange(95), np.append(-1, packets)) * 16 / 250
    recording = save(tmp_path, [], [numbers, *noise_uv(8, N), 0, stamps_s, 0], "\t")
    assert recording.spans == ((0, 800), (832, N + 32))
