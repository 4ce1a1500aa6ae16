"""A failing sender, through the whole monitor."""

import numpy as np
import pytest

from eegwatch.config.settings import Settings
from eegwatch.formats.opening import open_recording
from eegwatch.monitor.monitor import Monitor
from eegwatch.sources.opening import open_source
from tests.support.sources import PATIENCE_S, playback_of
from tests.support.waiting import wait_until


def losses(monitor):
    return [alarm for alarm in monitor.summary.alarms if alarm.kind == "signal_lost"]


def check_outage(monitor, out):
    """The alarm came within 3 s of the last sample and ended with the first, and the recording has the gap."""
    recording = open_recording(out)
    (_, stop), (start, _) = max(
        zip(recording.spans, recording.spans[1:], strict=False), key=lambda p: p[1][0] - p[0][1]
    )
    stop_s, start_s = stop / recording.info.rate_hz, start / recording.info.rate_hz
    (alarm,) = [alarm for alarm in losses(monitor) if stop_s < alarm.raised_s <= stop_s + 3]
    assert alarm.cleared_s == pytest.approx(start_s, abs=0.1)
    assert monitor.summary.samples_lost == pytest.approx(start - stop, abs=3)


@pytest.mark.parametrize("lump_s", [0.0, 1.0])
@pytest.mark.parametrize("fault", ["stalls", "dies"])
def test_a_failing_lsl_sender_raises_signal_lost_and_is_picked_up_again(send, tmp_path, fault, lump_s):
    sender = send(label=["C3", "C4"]).flow()
    settings = Settings(source={"wait_s": PATIENCE_S})
    source = open_source(f"lsl:{sender.name}", settings)
    source.lump_s = lump_s
    with Monitor(source, settings, out=tmp_path) as monitor:
        wait_until(lambda: monitor.status().latest)
        sender.flowing.clear() if fault == "stalls" else sender.close()
        wait_until(lambda: any(alarm.active for alarm in losses(monitor)))
        assert monitor.status().latest is None
        back_s = monitor.status().time_s
        sender.flowing.set() if fault == "stalls" else send(sender.name, rate_hz=500, label=["F3", "F4"]).flow()
        wait_until(lambda: (latest := monitor.status().latest) and latest.time_s > back_s + 2 and latest.risk)
        assert monitor.status().latest.channels.names == (("C3", "C4") if fault == "stalls" else ("F3", "F4"))
    check_outage(monitor, tmp_path)


def test_a_board_that_goes_quiet_raises_signal_lost_and_is_opened_again(tmp_path):
    settings = Settings(board=playback_of(tmp_path / "cyton.csv", "cyton", np.arange(500) % 256, 250))
    with Monitor(open_source("brainflow:playback", settings), settings, out=tmp_path / "out") as monitor:
        wait_until(lambda: monitor.summary.samples_received > 600)
    check_outage(monitor, tmp_path / "out")
