"""One set of cases for the live and the file readers, which have to find the same losses."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

from eegwatch.formats.boards import driver_of
from eegwatch.formats.senders import MUSELSL
from eegwatch.formats.timestamps import StampTracker, Timekeeping
from eegwatch.formats.timing import Stamps
from tests.support.sources import Received

N = 6000


@dataclass
class Case:
    stamps_s: np.ndarray
    gaps: list
    """The stored sample that follows each, and its length."""
    rate_hz: float = 250
    numbers: np.ndarray | None = None
    device: Timekeeping = field(default_factory=Timekeeping)
    packet: int = 10
    slack: int = 0
    """By how many samples the stamps leave a length in doubt."""
    true_hz: float | None = None


def kept(*lost):
    return np.delete(np.arange(N), np.concatenate([np.arange(0), *(np.arange(at, at + n) for at, n in lost)]))


def delays_s(places, packet, jitter_s):
    return np.random.default_rng(0).uniform(0, jitter_s, N)[places // packet]


def on_arrival(places, packet, rate_hz=250, jitter_s=0.004):
    return (places // packet + 1) * packet / rate_hz + delays_s(places, packet, jitter_s)


def stalled(times_s, stall_s, speed):
    """Nothing arrives from 8 s on, and then the link works off its backlog."""
    return np.where(times_s > 8, np.maximum(times_s, 8 + stall_s + (times_s - 8) / speed), times_s)


def spread(board, size, rate_hz, n_packets_lost):
    packets = np.delete(np.arange(N // size), np.s_[100 : 100 + n_packets_lost])
    arrivals_s = np.append(0, on_arrival(packets * size, size, rate_hz, 0.01))
    stamps_s = np.interp(np.arange(1, size * len(packets) + 1) / size, np.arange(len(arrivals_s)), arrivals_s)
    gaps = [(100 * size, n_packets_lost * size)]
    return Case(stamps_s, gaps, rate_hz, packets.repeat(size) * 1.0, driver_of(board).timekeeping, size)


def counted(board, numbers, stamps_s, gaps, **more):
    return Case(stamps_s, gaps, numbers=numbers * 1.0, device=driver_of(board).timekeeping, **more)


def counted_back(true_hz, stated_hz, chunk, places=None, gaps=()):
    """liblsl stamps a chunk's last sample and counts back at the stated rate."""
    places = kept() if places is None else places
    stamps_s = (places // chunk + 1) * chunk / true_hz - (chunk - 1 - places % chunk) / stated_hz
    return Case(stamps_s, list(gaps), stated_hz, packet=chunk, true_hz=true_hz, slack=1)


CASES = {
    "rounded to milliseconds, one sample lost": Case((kept((3000, 1)) / 256).round(3), [(3000, 1)], 256),
    "muselsl overshoots": Case(kept((2400, 36)) / 256, [(2400, 12)], 256, device=MUSELSL, packet=12),
    "half the stated rate": counted_back(125, 250, 10),
    "half the stated rate, with a loss": counted_back(125, 250, 10, kept((4000, 200)), [(4000, 200)]),
    "200 Hz stated as 250": counted_back(200, 250, 20),
    "500 Hz stated as 512": counted_back(500, 512, 125),
    "a Daisy": counted(
        "cyton_daisy", kept((900, 3)) * 2 % 256, on_arrival(kept((900, 3)), 60, 125), [(900, 3)], rate_hz=125, packet=60
    ),
    "a Ganglion": counted(
        "ganglion", 100 + kept((900, 6)) // 2 % 100, on_arrival(kept((900, 6)), 2, 200), [(900, 6)], rate_hz=200
    ),
    "a counter that is learned": counted("crown", kept((3000, 5)) % 32, on_arrival(kept((3000, 5)), 16), [(3000, 5)]),
    "a counter that stands still": counted("cyton", np.zeros(N - 50), kept((3000, 50)) / 250, [(3000, 50)]),
    "a counter that restarts": counted("unicorn", kept() % 3000, kept() / 250, []),
    "a packet out of order": counted("cyton", (kept() - 2 * (kept() >= 3000)) % 256, kept() / 250, []),
    "a counter past single precision": counted(
        "unicorn", (2**24 - 3000 + kept()).astype("f4").astype(float), kept() / 250, []
    ),
    "a clock set forward under a counter": counted("unicorn", kept(), kept() / 250 + 5 * (kept() >= 3000), []),
}
for n_lost in (25, 50, 100):
    places = kept((3000, n_lost))
    CASES[f"jitter of 6 ms, {n_lost} lost"] = Case(
        places / 250 + delays_s(places, 1, 0.006), [(3000, n_lost)], packet=5
    )
for n_lost in (0, 125, 256, 375, 750):
    places = np.append(np.arange(1000), np.arange(1000, 3000) + n_lost)
    lumps_s = places.reshape(-1, 125)[:, -1].repeat(125) / 250
    CASES[f"a Cyton's lumps, {n_lost} lost"] = counted(
        "cyton", places % 256, lumps_s, [(1000, n_lost)][:n_lost], packet=125
    )
for n_lost in (1, 43, 80):
    CASES[f"a Muse, {n_lost} packets lost"] = spread("muse_2", 12, 256, n_lost)
for n_lost in (1, 4):
    CASES[f"an Explore 8, {n_lost} packets lost"] = spread("explore_8_chan", 16, 250, n_lost)
    CASES[f"an Explore 4, {n_lost} packets lost"] = spread("explore_4_chan", 33, 250, n_lost)
for stall_s, speed in ((1, 2), (1.024, 1.5), (3, 2), (2, 5)):
    late_s = stalled(kept() / 250, stall_s, speed)
    name = f"a stall of {stall_s} s made up at {speed} times real time"
    CASES[name] = Case(late_s, [])
    CASES[f"{name}, on a Cyton"] = counted("cyton", kept() % 256, late_s, [])
    CASES[f"{name}, on a Unicorn"] = counted("unicorn", kept(), late_s, [])
    CASES[f"{name}, in lumps"] = counted(
        "cyton", kept() % 256, stalled(on_arrival(kept(), 50), stall_s, speed), [], packet=50
    )


def live(case):
    tracker, received = StampTracker(case.rate_hz, case.device), Received()
    for first in range(0, len(case.stamps_s), case.packet):
        stamps_s = case.stamps_s[first : first + case.packet]
        numbers = None if case.numbers is None else case.numbers[first : first + case.packet]
        received.events += tracker.push(first + np.arange(len(stamps_s))[None], 1000 + stamps_s, stamps_s[-1], numbers)
    received.events += tracker.flush()
    assert received.samples[0].tolist() == list(range(len(case.stamps_s)))
    rates = [notice.split()[8] for notice in received.notices if "true rate" in notice]
    lost_before = np.cumsum([0, *(length for _, length in received.gaps)])
    gaps = [(place - lost, length) for (place, length), lost in zip(received.gaps, lost_before, strict=False)]
    return gaps, float(rates[0]) if rates else case.rate_hz


def stored(case):
    with Stamps(Path("a.csv")) as stamps:
        stamps.add(1000 + case.stamps_s, case.numbers)
        timing = stamps.analyse(device=case.device)
    return timing.gaps(case.true_hz or case.rate_hz), timing.measured_hz


@pytest.mark.parametrize("read", [live, stored])
@pytest.mark.parametrize("name", CASES)
def test_the_losses_and_the_rate(name, read):
    case = CASES[name]
    gaps, rate_hz = read(case)
    assert gaps == [(place, pytest.approx(length, abs=case.slack)) for place, length in case.gaps]
    assert rate_hz == pytest.approx(case.true_hz or case.rate_hz, rel=0.002)


@pytest.mark.parametrize("read", [live, stored])
def test_what_a_stalled_link_never_makes_up_is_lost(read):
    gaps, _ = read(Case(stalled(kept((2000, 250)) / 250, 4, 2), []))
    assert sum(length for _, length in gaps) == pytest.approx(250, abs=2)


def test_a_real_ganglion_recording_lacks_one_packet(data):
    table = np.loadtxt(data / "formats/brainflow/BrainFlow-RAW.csv")
    case = counted("ganglion", table[:, 0], table[:, 13], [], rate_hz=200)
    assert live(case)[0] == stored(case)[0]
    assert [length for _, length in live(case)[0]] == [2]
