"""Over real LSL on loopback."""

import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.formats.timestamps import StampTracker
from eegwatch.sources.discovery import list_streams
from eegwatch.sources.lsl.inlet import Inlet
from eegwatch.sources.lsl.markers import Marker, MarkerInlets
from eegwatch.sources.lsl.streams import Stream, marker_streams
from eegwatch.sources.opening import open_source
from tests.support.sources import receiving, unique_name
from tests.support.waiting import wait_until


def stamps_now(n_samples, rate_hz=250):
    """Ending now."""
    return pylsl.local_clock() + np.arange(-n_samples, 0) / rate_hz


def test_labels_kinds_and_units_come_from_the_description(send):
    sender = send(
        n_channels=7,
        label=["Fp1", "Fp1", "", "Cz\x1b[2J", "X", "ACC_X", "TRG"],
        unit=["microvolts", "mV", "0", "µV", "-3", "g", "0"],
        type_of=["EEG", "EEG", "EEG", "eeg", "ECG", "", "stim"],
    )
    with receiving(f"lsl:{sender.name.upper()}") as received:
        sender.push(stamps_now(10))
        received.until(lambda r: r.n_samples == 10)
    assert received.info.names == ("Fp1", "Fp1-2", "Ch3", "Cz\ufffd[2J", "X", "ACC_X", "TRG")
    assert [channel.kind for channel in received.info.channels] == [*["eeg"] * 4, "ecg", "other", "trigger"]
    assert received.samples[:, 1].tolist() == [1, 1e3, 1e6, 1, 1e3, 1, 1]
    assert received.info.notes == ()


def test_a_stream_without_a_description_is_taken_for_microvolts_and_says_so(send):
    sender = send(format="int16", source_id="")
    with receiving(f"lsl:{sender.name}") as received:
        # Far more than one pull returns.
        sender.push(stamps_now(5000))
        received.until(lambda r: r.n_samples == 5000)
    assert received.samples[1].tolist() == list(range(5000))
    assert received.info.names == ("Ch1", "Ch2")
    assert "microvolts are assumed" in received.info.notes[0]


def test_settings_override_unit_and_rate(send):
    sender = send(rate_hz=0, unit=["uV", "uV"])
    with pytest.raises(InputError, match="--rate"), receiving(f"lsl:{sender.name}"):
        pass
    with receiving(f"lsl:{sender.name}", unit="mV", rate_hz=500) as received:
        sender.push(stamps_now(10, 500))
        received.until(lambda r: r.n_samples == 10)
    assert (received.info.rate_hz, received.samples[0, 1]) == (500, 1000)


def test_bare_lsl_takes_the_one_eeg_stream_or_names_the_choices(send):
    headband = send(type="eeg")
    send(headband.name, type="PPG", rate_hz=64)
    send(type="eegwatch-results", rate_hz=100)
    send(type="Markers", n_channels=1, rate_hz=0, format="string")
    wait_until(lambda: len(list_streams(1)) == 4)
    with receiving("lsl") as received:
        assert (received.source.name, received.info.rate_hz) == (f"lsl:{headband.name}", 250)
    send(headband.name, source_id="second-headband")
    other = send()
    with pytest.raises(InputError, match="3 LSL streams could be") as error, receiving("lsl"):
        pass
    assert f"lsl:{other.name}" in str(error.value)
    assert "lsl:second-headband" in str(error.value)


def test_a_missing_stream_is_a_sentence_with_the_choices(send):
    other = send()
    with pytest.raises(InputError, match=f"named 'absent' appeared within 2 s; choose one of .*lsl:{other.name}"):
        open_source("lsl:absent", Settings(source={"wait_s": 2})).open()


def test_a_stream_that_never_sends_blocks_neither_reading_nor_closing(send):
    before = set(threading.enumerate())
    sender = send()
    with receiving(f"lsl:{sender.name}") as received:
        assert received.source.read(0.05) == []
    received.source.close()
    wait_until(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize("clock", ["lsl", "unix", "unix ms", "its own"])
def test_loss_is_counted_and_markers_keep_their_place_whatever_the_clock(send, clock):
    sender = send()
    markers = send(type="Notes", n_channels=1, rate_hz=0, format="string")
    offset_s = {"lsl": 0, "its own": 54321}.get(clock, time.time() - pylsl.local_clock())
    with receiving(f"lsl:{sender.name}") as received:
        wait_until(markers.outlet.have_consumers)
        # A crystal 0.1% slow, and 50 samples lost.
        stamps = np.delete(stamps_now(1000, 249.75), np.s_[500:550])
        sender.push((stamps + offset_s) * (1000 if clock == "unix ms" else 1))
        markers.outlet.push_sample([b"caf\xe9"], stamps[700] + (offset_s if clock == "its own" else 0))
        received.until(lambda r: r.n_samples == 950 and r.annotations)
    assert received.gaps == [(500, 50)]
    assert received.annotations == [Annotation(pytest.approx(750 / 250, abs=0.004), "café")]


@pytest.mark.parametrize("lump_s", [0.5, 1.0])
def test_lumps_keep_every_sample_and_the_place_of_a_loss(send, lump_s):
    sender = send()
    with receiving(f"lsl:{sender.name}") as received:
        received.source.lump_s = lump_s
        for chunk in np.delete(stamps_now(500) + 2, np.s_[200:210]).reshape(-1, 10):
            sender.push(chunk)
            time.sleep(0.04)
        received.until(lambda r: r.n_samples == 490)
    assert received.samples[0].tolist() == list(range(490))
    assert received.gaps == [(200, 10)]
    assert len(received.events) < 30


def test_a_lump_that_comes_short_says_how_long_the_signal_has_been_silent(send):
    sender, stamps = send(), stamps_now(275)
    with receiving(f"lsl:{sender.name}") as received:
        received.source.lump_s = 1.0
        sender.push(stamps[:250])
        received.until(lambda r: r.n_samples == 250)
        sender.push(stamps[250:])
        received.until(lambda r: r.n_samples == 275)
        assert received.source.waited_s > 0.9


def test_clocks_are_compared_only_once_there_are_markers_to_place(send, monkeypatch):
    probed, sender = set(), send().flow()
    monkeypatch.setattr(Inlet, "clock_correction_s", lambda inlet: probed.add(inlet.stream.name) or 0.0)
    monkeypatch.setattr("eegwatch.sources.lsl.source.marker_streams", lambda own, seen: marker_streams(own, ours(seen)))

    def ours(streams):
        return [stream for stream in streams if stream.name.startswith(sender.name)]

    with receiving(f"lsl:{sender.name}") as received:
        received.until(lambda r: r.n_samples > 250)
        assert not probed
        markers = send(f"{sender.name}-events", type="Markers", n_channels=1, rate_hz=0, format="string")
        wait_until(lambda: probed == {sender.name, markers.name})


def test_a_backward_step_is_survived_and_logged(send):
    sender = send()
    with receiving(f"lsl:{sender.name}") as received:
        sender.push(stamps_now(1000) - 20 * (np.arange(1000) >= 400))
        received.until(lambda r: r.n_samples == 1000)
    assert received.gaps == []
    assert "stepped back by 20.00 s" in received.notices[0]


def test_batches_and_lumps_stamped_on_arrival_are_not_loss(send):
    sender = send()
    with receiving(f"lsl:{sender.name}") as received:
        stamps = stamps_now(2000)
        for size, part in ((5, stamps[:1000]), (125, stamps[1000:])):
            for lump in part.reshape(-1, size):
                sender.push(lump[-1] + 1e-5 * np.arange(size))
        received.until(lambda r: r.n_samples == 2000)
    assert (received.gaps, received.notices) == ([], [])


def test_late_marker_streams_are_followed_but_not_those_of_another_bed(send):
    sender, neighbour = send().flow(), send()
    theirs = send(f"{neighbour.name}-events", type="Markers", n_channels=1, rate_hz=0, format="string")
    with receiving(f"lsl:{sender.name}") as received:
        codes = send(type="Markers", n_channels=1, rate_hz=0, format="int32")
        wait_until(codes.outlet.have_consumers)
        received.until(lambda r: r.n_samples)
        codes.outlet.push_sample([17], 12.5 - pylsl.local_clock())
        received.until(lambda r: r.annotations)
        assert not theirs.outlet.have_consumers()
    assert received.annotations[0].text == "17"
    assert 0 < received.annotations[0].onset_s <= received.n_samples / 250 + 1
    assert "placed on arrival" in received.notices[0]


def test_a_stalled_sender_s_lost_samples_are_counted_exactly(send):
    sender = send()
    with receiving(f"lsl:{sender.name}") as received:
        stamps = stamps_now(250) + np.array([[0], [3.5]])
        sender.push(stamps[0])
        time.sleep(3.5)
        sender.push(stamps[1])
        received.until(lambda r: r.n_samples == 500)
    assert (received.gaps, received.notices) == ([(250, 625)], [])


def test_a_sender_that_dies_is_followed_through_new_ids_rates_and_channels(send):
    first = send(label=["C3", "C4"]).flow()
    markers = send(type="Markers", n_channels=1, rate_hz=0, format="string")
    with receiving(f"lsl:{first.name}") as received:
        received.until(lambda r: r.n_samples > 100)
        started_s = pylsl.local_clock() - received.n_samples / 250
        first.close()
        second = send(first.name, label=["C3", "C4"]).flow()
        received.until(lambda r: r.gaps)
        assert received.layouts == []
        second.close()
        received.until(lambda r: len(r.notices) == 3)
        markers.outlet.push_sample(["in the dark"], marked_s := pylsl.local_clock())
        send(first.name, n_channels=3, rate_hz=500, label=["F3", "F4", "Cz"]).flow()
        received.until(lambda r: r.layouts and r.annotations)
    (layout,) = received.layouts
    assert (layout.names, layout.rate_hz) == (("F3", "F4", "Cz"), 500)
    assert [text.split()[0] for text in received.notices] == ["The", "Reconnected", "The", "Reconnected"]
    assert len(received.gaps) == 2
    assert received.annotations[0].onset_s == pytest.approx(marked_s - started_s, abs=1)


def test_a_frozen_sender_is_left_for_its_replacement(send):
    frozen = send().flow()
    with receiving(f"lsl:{frozen.name}") as received:
        received.until(lambda r: r.n_samples)
        frozen.flowing.clear()
        send(frozen.name, n_channels=4).flow()
        received.until(lambda r: r.layouts)
    assert received.n_lost >= 2 * 250


def test_a_long_silence_renews_the_connection_and_the_new_one_delivers(send, monkeypatch):
    monkeypatch.setattr("eegwatch.sources.lsl.source._RESUBSCRIBE_S", 2)
    sender = send().flow()
    with receiving(f"lsl:{sender.name}") as received:
        received.until(lambda r: r.n_samples)
        sender.flowing.clear()
        received.until(lambda r: r.notices)
        sender.flowing.set()
        received.until(lambda r: r.gaps)
    assert [text.split()[0] for text in received.notices] == ["The", "Reconnected"]
    assert received.n_lost >= 2 * 250


def test_a_namesake_that_ran_alongside_is_never_taken_for_the_sender(send):
    ours = send(source_id=(our_id := unique_name())).flow()
    send(ours.name, n_channels=4).flow()
    with receiving(f"lsl:{our_id}") as received:
        received.until(lambda r: r.n_samples)
        ours.close()
        received.until(lambda r: r.notices)
        time.sleep(2)
        send(ours.name, n_channels=3).flow()
        received.until(lambda r: r.layouts)
    assert len(received.layouts[0].channels) == 3


def test_a_sender_that_returns_unusable_is_named_and_waited_out(send):
    first = send().flow()
    with receiving(f"lsl:{first.name}") as received:
        received.until(lambda r: r.n_samples)
        first.close()
        slow = send(first.name, rate_hz=10)
        received.until(lambda r: any("10 samples a second" in text for text in r.notices))
        slow.close()
        send(first.name).flow()
        received.until(lambda r: r.gaps)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("encoding", ["one-hot", "string"])
def test_the_player_of_mne_lsl_arrives_in_microvolts_with_its_annotations(encoding):
    import mne
    from mne_lsl.player import PlayerLSL

    ramp_v = np.tile(np.arange(400.0), (3, 1)) * [[1e-6], [1e-6], [1]]
    raw = mne.io.RawArray(ramp_v, mne.create_info(["Cz", "lead II", "STI"], 200, ["eeg", "ecg", "stim"]), verbose=False)
    raw.set_annotations(mne.Annotations([0.5, 1.25], [0, 0.5], ["left", "right"]))
    player = PlayerLSL(raw, chunk_size=10, name=(name := unique_name()), annotations_encoding=encoding)
    with player, receiving(f"lsl:{name}") as received:
        received.until(lambda r: len(r.annotations) >= 4 and r.n_samples > 200 * r.annotations[3].onset_s + 5)
    assert [channel.kind for channel in received.info.channels] == ["eeg", "ecg", "trigger"]
    assert received.gaps == []
    np.testing.assert_allclose(received.samples[0], received.samples[2], atol=1e-6)
    for annotation in received.annotations[2:4]:
        # That player stamps a marker one sample before the sample that it marks.
        place = received.samples[2, round(annotation.onset_s * 200)] + 1
        assert place == {"left": 100, "right": 250}[annotation.text]
        assert annotation.duration_s == (0.5 if (annotation.text, encoding) == ("right", "one-hot") else 0)


def test_closing_before_opening_is_harmless():
    with closing(open_source("lsl:absent")) as source:
        assert source.read(0) == []


def test_counts_are_scaled_and_housekeeping_is_no_eeg(send):
    labels = ["Counter", "Interpolate", "AF3", "HardwareMarker"]
    fields = {"unit": ["", "", "microvolts", ""], "type_of": ["EEG"] * 4, "scaling_factor": ["", "", "0.100000", ""]}
    sender = send(n_channels=4, format="int16", label=labels, **fields)
    with receiving(f"lsl:{sender.name}") as received:
        sender.push(stamps_now(11))
        received.until(lambda r: r.n_samples == 11)
    assert [channel.kind == "eeg" for channel in received.info.channels] == [False, False, True, False]
    assert (received.samples[:, 10].tolist(), received.info.notes) == ([10, 10, 1, 10], ())


def test_the_first_seconds_unmask_a_counter_and_volts(send):
    sender = send()
    with receiving(f"lsl:{sender.name}") as received:
        values = np.column_stack([np.random.default_rng(0).normal(0, 20e-6, 1000), np.arange(1000) % 256])
        sender.outlet.push_chunk(values, list(stamps_now(1000)))
        received.until(lambda r: r.layouts)
    assert [channel.kind for channel in received.layouts[0].channels] == ["eeg", "other"]
    assert ["Ch2" in received.notices[0], "--unit" in received.notices[1]] == [True, True]


@pytest.mark.parametrize("true_hz", [247, 253])
def test_markers_stay_at_their_samples_when_the_stamps_merely_count(true_hz, monkeypatch):
    now_s, tracker, markers = 0.0, StampTracker(250), MarkerInlets()
    monkeypatch.setattr(pylsl, "local_clock", lambda: now_s)
    stream = Stream("amp", "EEG", 1, 250, "here", "", "", False)
    signal = SimpleNamespace(stream=stream, clock_correction_s=lambda: 0.0, replay_field=lambda name: "")
    for stop in range(10, 5001, 10):
        now_s = stop / true_hz
        tracker.push(np.zeros((1, 10)), np.arange(stop - 9, stop + 1) / 250, now_s)
    markers._waiting.append(Marker("cue", 0.0, now_s, 0.0, now_s, stream))
    notice, marker = markers.place(tracker, signal)
    assert "drift apart" in notice.text
    assert marker.onset_s == pytest.approx(4999 / 250, abs=0.03)
