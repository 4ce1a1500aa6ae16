"""Through BrainFlow itself, on its synthetic and playback boards."""

import numpy as np
import pytest

from eegwatch.config.settings import Settings
from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import MAX_RATE_HZ
from eegwatch.sources.brainflow.boards import find_board, read_layout
from eegwatch.sources.brainflow.counters import PackageCounter, pattern_of
from eegwatch.sources.discovery import list_boards
from eegwatch.sources.opening import open_source
from eegwatch.sources.timestamps import StampTracker
from tests.support.sources import Received, playback_of, receiving


def test_the_synthetic_board_delivers_its_signal_and_markers_quietly(capfd):
    with receiving("brainflow:synthetic") as received, receiving("brainflow:-1") as second:
        received.until(lambda r: r.n_samples > 100)
        n_before = received.n_samples
        received.source.link.session.insert_marker(7)
        received.until(lambda r: r.annotations and r.n_samples >= 500)
        second.until(lambda r: r.n_samples)
    assert (received.info.rate_hz, received.info.names[:2], len(received.info.names)) == (250, ("Fz", "C3"), 16)
    # Its second channel is a sine of 10 Hz.
    assert np.abs(np.fft.rfft(received.samples[1, :500]))[1:].argmax() + 1 == 20
    assert received.annotations[0].text == "7"
    assert n_before <= received.annotations[0].onset_s * 250 < received.n_samples + received.n_lost
    assert capfd.readouterr() == ("", "")


def test_a_board_that_goes_quiet_is_opened_again_and_the_gap_recorded(tmp_path):
    numbers = np.delete(np.arange(200, 330), np.s_[50:60]) % 256
    with receiving("brainflow:playback", playback_of(tmp_path / "cyton.csv", "cyton", numbers, 250)) as received:
        received.until(lambda r: r.n_samples == 240)
    # Each sample once for each time that the file was played: nothing is repeated while the board is quiet.
    assert received.samples[0].tolist() == 2 * list(range(120))
    lost_packets, (place, outage), lost_again = received.gaps
    assert (lost_packets, place, lost_again) == ((50, 10), 130, (180 + outage, 10))
    assert outage > 4 * 250
    assert "went silent" in received.notices[0]
    assert "the board's defaults" in received.info.notes[0]


@pytest.mark.parametrize(
    ("board", "numbers", "packet"),
    [
        ("cyton", np.arange(600) % 256, 1),
        ("cyton_daisy", np.arange(0, 1200, 2) % 256, 1),
        ("ganglion", np.repeat(np.arange(300) % 100, 2), 2),
        ("ganglion_native", np.repeat(100 + np.arange(300) % 100, 2), 2),
        ("ganglion", np.tile([0, *np.repeat(np.arange(101, 201), 2)], 3)[3:], 2),
        ("muse_2", np.repeat(np.arange(65520, 65570) % 65536, 12), 12),
    ],
)
def test_each_family_s_counter_shows_loss_and_only_loss(board, numbers, packet):
    # Stamped on arrival, all at once.
    stamps_s = np.zeros(len(numbers))
    assert not PackageCounter(pattern_of(board), 250).missed(numbers, stamps_s).any()
    counter, kept = PackageCounter(pattern_of(board), 250), np.delete(numbers, np.s_[120 : 120 + 3 * packet])
    missed = np.concatenate([counter.missed(part, stamps_s[: len(part)]) for part in np.split(kept, [120, 120])])
    assert (np.flatnonzero(missed).tolist(), missed.sum()) == ([120], 3 * packet)


def test_a_counter_that_restarts_is_not_a_whole_turn_of_loss():
    assert not PackageCounter(pattern_of("muse_2"), 256).missed(np.array([900.0, 0]), np.array([5, 5.05])).any()


@pytest.mark.parametrize("n_lost", [0, 125, 256, 375, 750])
def test_loss_beyond_one_turn_of_the_counter_is_exact_although_samples_come_in_lumps(n_lost):
    pattern = pattern_of("cyton")
    counter, tracker = PackageCounter(pattern, 250), StampTracker(250, quantum=pattern.samples_per_turn)
    received = Received()
    for lump in np.concatenate([np.arange(1000), np.arange(1000, 2000) + n_lost]).reshape(-1, 125):
        stamps_s = np.full(125, 1.7e9 + lump[-1] / 250)
        received.events += tracker.push(lump[None], stamps_s, lump[-1] / 250, counter.missed(lump % 256, stamps_s))
    assert received.gaps == ([(1000, n_lost)] if n_lost else [])


def test_a_real_ganglion_recording_lacks_one_packet(data):
    table = np.loadtxt(data / "formats/brainflow/BrainFlow-RAW.csv")
    assert PackageCounter(pattern_of("ganglion"), 200).missed(table[:, 0], table[:, 13]).sum() == 2


@pytest.mark.parametrize("text", ["muse_2", "Muse 2", "muse2", "MUSE_2_BOARD", " 38 ", "muse-2"])
def test_boards_are_found_in_any_spelling(text):
    assert find_board(text).name == "muse_2"


def test_every_listed_board_has_a_name_of_its_own_and_a_layout():
    for board in list_boards():
        assert find_board(board.name) == find_board(str(board.id)) == board
        if not board.relays and board.rate_hz <= MAX_RATE_HZ:
            info, _ = read_layout(board, SourceSettings())
            assert sum(channel.kind == "eeg" for channel in info.channels) == board.n_channels


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("brainflow:cytn", "try cyton"),
        ("brainflow:999", "eegwatch sources"),
        ("brainflow", "brainflow:cyton"),
        ("brainflow:cyton", "give --serial-port"),
        ("brainflow:playback", "give --board-file and --master-board"),
    ],
)
def test_a_wrong_board_or_missing_setting_is_refused_before_anything_is_opened(spec, message):
    with pytest.raises(InputError, match=message):
        open_source(spec)


def test_another_board_s_file_is_refused(tmp_path):
    board = playback_of(tmp_path / "cyton.csv", "cyton", np.arange(5), 250) | {"master_board": "ganglion"}
    with pytest.raises(InputError, match="24 columns, but the board ganglion writes 15"):
        open_source("brainflow:playback", Settings(board=board))


@pytest.mark.parametrize("change", [(".", ","), ("\t", ";"), ("1.0", "\u22121.0"), ("2.000000", '"2"')])
def test_a_file_that_brainflow_would_misread_is_refused(tmp_path, change):
    path = tmp_path / "cyton.csv"
    board = playback_of(path, "cyton", np.arange(5), 250)
    path.write_text(path.read_text().replace(*change), encoding="utf-8")
    with pytest.raises(InputError, match="not as BrainFlow writes it"):
        open_source("brainflow:playback", Settings(board=board))
