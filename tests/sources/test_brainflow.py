"""Through BrainFlow itself, on its synthetic and playback boards."""

from pathlib import Path

import numpy as np
import pytest

from eegwatch.config.settings import Settings
from eegwatch.config.source import BoardSettings, SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import MAX_RATE_HZ
from eegwatch.formats.boards import DRIVERS, driver_of, driver_table
from eegwatch.sources.brainflow.boards import find_board, read_layout
from eegwatch.sources.brainflow.source import _new_session
from eegwatch.sources.discovery import list_boards
from eegwatch.sources.opening import open_source
from tests.support.sources import playback_of, receiving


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


def test_a_muse_s_dropout_is_one_gap_although_its_stamps_are_spread(tmp_path):
    packets = np.delete(np.arange(80), np.s_[20:63])
    stamps_s = np.interp(np.arange(1, 12 * len(packets) + 1) / 12, np.arange(len(packets) + 1), np.append(-1, packets))
    board = playback_of(tmp_path / "muse.csv", "muse_2", packets.repeat(12), 256, stamps_s * 12 / 256)
    with receiving("brainflow:playback", board) as received:
        received.until(lambda r: r.n_samples >= 12 * len(packets))
    assert received.gaps[0] == (240, 516)


def test_an_ant_neuro_board_s_volts_arrive_as_microvolts(tmp_path):
    with receiving(
        "brainflow:playback", playback_of(tmp_path / "a.csv", "ant_neuro_ee_430", range(9), 512)
    ) as received:
        received.until(lambda r: r.n_samples >= 9)
    assert received.samples[0, :3].tolist() == [0, 1e6, 2e6]


@pytest.mark.parametrize(("given", "passed"), [("", "fw:auto"), ("fw:3", "fw:3")])
@pytest.mark.parametrize("name", ["ganglion", "ganglion_native"])
def test_a_ganglion_is_asked_for_its_firmware(name, given, passed):
    # Making a session opens nothing.
    session = _new_session(find_board(name), find_board(name), BoardSettings(other_info=given))
    assert f'"{passed}"'.encode() in session.input_json


def test_the_manual_shows_the_table_of_drivers_and_each_row_has_a_board():
    assert driver_table() in (Path(__file__).parents[2] / "docs/devices.md").read_text("utf-8")
    assert {driver_of(board.name) for board in list_boards()} == set(DRIVERS)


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
