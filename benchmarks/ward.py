"""A ward on one computer, over real LSL on loopback: samples lost, lateness, start-up and the window's delays.

Simulated amplifiers feed one `eegwatch ward SOURCE... --publish`, which analyses and records each bed, and a separate
station shows them in its window. A result's lateness runs from the moment its last sample was due at the amplifier
until the station has it. The start runs from that command until every bed has a result on the station. Losses count
from the first sample, and the rest once every bed is on the station. Without a display, the window is drawn off screen.
"""

import argparse
import json
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil

from tests.support.loopback import check_confined, confine_lsl

RATE_HZ = 256
CHUNK_SAMPLES = 16
LATE_LIMIT_S = 1.0
START_LIMIT_S = 20.0
WINDOW_LIMITS_S = {99: 0.1, 100: 1.0}
PROBE_EVERY_MS = 20
START_WITHIN_S = 90
STOP_WITHIN_S = 90
SETTLE_S = 5
FIRST_PORT = 21000
STREAMS_PER_BED = 4
# What a trial usually takes beyond the time that it measures.
OVERHEAD_S = 45


@dataclass(frozen=True)
class Outcome:
    n_beds: int
    samples_sent: int
    samples_lost: int
    """Sent, but missing from the analysis or from the recording."""
    lateness_s: np.ndarray
    """Infinite for a result that never came."""
    window_delay_s: np.ndarray
    """How long an event such as a click would have waited, for moments 20 ms apart."""
    station_alarms: int
    failed_processes: int
    start_s: float
    cpu_ms_per_bed_s: dict[str, float]
    memory_mb: float
    stolen_percent: list[float]
    """For each second, the share of the cores' time that a virtual machine's host gave to others."""

    def late_s(self, percentile):
        return float(np.percentile(self.lateness_s, percentile, method="higher"))

    def window_s(self, percentile):
        return float(np.percentile(self.window_delay_s, percentile, method="higher"))

    @property
    def holds(self):
        return (
            not (self.samples_lost or self.station_alarms or self.failed_processes)
            and self.late_s(99) <= LATE_LIMIT_S
            and self.start_s <= START_LIMIT_S
            and all(self.window_s(percentile) <= limit_s for percentile, limit_s in WINDOW_LIMITS_S.items())
        )

    def __str__(self):
        cpu = ", ".join(f"{part} {ms:.1f}" for part, ms in self.cpu_ms_per_bed_s.items())
        cores = sum(self.cpu_ms_per_bed_s.values()) * self.n_beds / 1000
        return (
            f"{self.n_beds} beds: {'holds' if self.holds else 'DOES NOT HOLD'}\n"
            f"  samples lost     {self.samples_lost} of {self.samples_sent} (target 0)\n"
            f"  lateness         median {self.late_s(50):.3f} s, 99th percentile {self.late_s(99):.3f} s (target "
            f"{LATE_LIMIT_S:g}), worst {self.late_s(100):.3f} s, over {len(self.lateness_s)} results\n"
            f"  window's delay   99th percentile {self.window_s(99):.3f} s (target {WINDOW_LIMITS_S[99]:g}), worst "
            f"{self.window_s(100):.3f} s (target {WINDOW_LIMITS_S[100]:g})\n"
            f"  technical alarms {self.station_alarms}; processes that ended with an error: {self.failed_processes}\n"
            f"  CPU              ms per bed-second: {cpu}; {cores:.2f} cores in all\n"
            f"  taken by a host  {np.mean(self.stolen_percent):.0f}% of the cores' time, "
            f"{max(self.stolen_percent):.0f}% in the worst second\n"
            f"  memory           {self.memory_mb:.0f} MB for monitors and station\n"
            f"  start            {self.start_s:.1f} s until every bed was on the station (target {START_LIMIT_S:g})"
        )


def amplifiers(names, pipe):
    """Each bed starts when its monitor subscribes, at its own place in a simulated recording with a seizure."""
    import pylsl

    from eegwatch.simulators.scenarios import SCENARIOS
    from eegwatch.simulators.simulation import Simulation
    from eegwatch.ward.open_files import raise_open_file_limit

    raise_open_file_limit()
    simulation = Simulation(SCENARIOS["focal"])
    signal_uv = simulation.read(0, simulation.n_samples).T.astype(np.float32)
    chunks = np.ascontiguousarray(signal_uv).reshape(-1, CHUNK_SAMPLES, signal_uv.shape[1])
    outlets = {}
    for name in names:
        info = pylsl.StreamInfo(name, "EEG", signal_uv.shape[1], RATE_HZ, "float32", name)
        info.set_channel_labels(list(simulation.info.names))
        info.set_channel_units("microvolts")
        # Real amplifiers would cost this computer nothing, so these send in the cheapest way.
        outlets[name] = pylsl.StreamOutlet(info, transport_flags=pylsl.transp_sync_blocking)
    pipe.send("ready")
    started_s, n_chunks, stop_s = {}, dict.fromkeys(names, 0), math.inf
    while (now_s := pylsl.local_clock()) < stop_s + 1.1:
        if stop_s == math.inf and pipe.poll():
            pipe.recv()
            stop_s = now_s
        for index, (name, outlet) in enumerate(outlets.items()):
            if name not in started_s:
                if outlet.have_consumers():
                    started_s[name] = now_s
                continue
            # All beds end on a whole second of their own, so that the recordings need no padding.
            length_s = math.inf if stop_s == math.inf else math.ceil(stop_s - started_s[name])
            due = math.floor(min(now_s - started_s[name], length_s) * RATE_HZ / CHUNK_SAMPLES)
            for number in range(n_chunks[name], due):
                stamp_s = started_s[name] + (number + 1) * CHUNK_SAMPLES / RATE_HZ
                outlet.push_chunk(chunks[(number + 331 * index) % len(chunks)], stamp_s)
            n_chunks[name] = due
        time.sleep(0.03)
    to_unix_s = time.time() - pylsl.local_clock()
    pipe.send({name: (started_s[name] + to_unix_s, n_chunks[name] * CHUNK_SAMPLES) for name in started_s})
    pipe.recv()


def station(log, key_file, pipe):
    """The parts of `eegwatch ward` with both its window and its JSON lines, and a timer that probes the window."""
    from PyQt5.QtCore import Qt, QTimer

    from eegwatch.cli.headless import printing_events
    from eegwatch.cli.ward_terminal import WardTerminal
    from eegwatch.gui.application import application
    from eegwatch.gui.ward import window
    from eegwatch.monitor.publishing.key import read_key
    from eegwatch.ward.history import History
    from eegwatch.ward.listener import Listener
    from eegwatch.ward.open_files import raise_open_file_limit
    from eegwatch.ward.station import Station

    raise_open_file_limit()
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    window.fit_to_screen = lambda widget: widget.resize(1920, 1010)
    application()
    ticks_s, probe = [], QTimer()
    probe.setTimerType(Qt.TimerType.PreciseTimer)
    probe.timeout.connect(lambda: ticks_s.append(time.time()))
    probe.start(PROBE_EVERY_MS)
    beds = Station()
    terminal, history = WardTerminal(beds, json_lines=True), History(beds, log.parent / "history")
    with ExitStack() as running:
        sys.stdout, sys.stderr = (running.enter_context(path.open("w")) for path in (log, log.with_suffix(".err")))
        for part in (history, beds, Listener(beds, key=key_file and read_key(key_file))):
            part.start()
            running.callback(part.stop)
        pipe.send("ready")
        with printing_events(terminal.print_events):
            window.show_ward(beds, None, history, finished=pipe.poll, local=False, test_message=None)
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    pipe.send(ticks_s)


def window_delay_s(ticks_s, from_s, to_s):
    """An event waits until the window's loop next turns, which is at the latest when the probe next fires."""
    step_s = PROBE_EVERY_MS / 1000
    moments_s = np.arange(from_s, to_s, step_s)
    return np.append(ticks_s, np.inf)[np.searchsorted(ticks_s, moments_s)] - moments_s


def spawn(running, target, *arguments):
    pipe, far_end = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(target=target, args=(*arguments, far_end), daemon=True)
    process.start()
    far_end.close()
    running.callback(process.kill)
    receive(pipe)
    return process, pipe


def receive(pipe):
    if not pipe.poll(START_WITHIN_S):
        raise TimeoutError("the amplifiers or the station do not answer")
    return pipe.recv()


def start_ward(running, log, *arguments):
    command = [sys.executable, "-m", "eegwatch", "ward", "--mute", *map(str, arguments)]
    with log.open("w") as stdout, log.with_suffix(".err").open("w") as stderr:
        # Its history of alarms must not join the user's own.
        environment = os.environ | {"XDG_DATA_HOME": str(log.parent)}
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment)
    running.callback(process.wait)
    running.callback(kill_ward, process)
    return process


def kill_ward(process):
    """Its workers too, which would otherwise go on finishing their files during the next trial."""
    if process.poll() is None:
        for each in (*psutil.Process(process.pid).children(recursive=True), process):
            with suppress(psutil.NoSuchProcess):
                each.kill()


def station_lines(log):
    return [json.loads(line) for line in log.read_text().split("\n")[:-1]]


def cpu_s(parts):
    return {part: sum(sum(process.cpu_times()[:2]) for process in processes) for part, processes in parts.items()}


def wait_for_beds(log, names, began_s):
    first_s = {}
    with log.open() as file:
        unfinished = ""
        while missing := set(names) - first_s.keys():
            if time.time() - began_s > START_WITHIN_S:
                raise TimeoutError(f"{len(missing)} never reached the station")
            time.sleep(0.5)
            *lines, unfinished = (unfinished + file.read()).split("\n")
            for line in map(json.loads, lines):
                if line.get("state") == "monitoring":
                    first_s.setdefault(line["bed"], datetime.fromisoformat(line["clock"]).timestamp())
    return max(first_s.values()) - began_s


def lateness_s(lines, sent, from_s, to_s):
    heard = defaultdict(list)
    for line in lines:
        if line["type"] == "bed" and line["risk"]:
            heard[line["bed"]].append((line["time"], datetime.fromisoformat(line["clock"]).timestamp()))
    late_s = []
    for name, (started_s, _) in sent.items():
        epochs_s, arrivals_s = np.array(heard[name]).T
        due = np.arange(math.ceil(from_s - started_s), math.floor(to_s - started_s) + 1)
        # A result that a newer one overtook counts as arriving with that one.
        late_s.append(np.append(arrivals_s, np.inf)[np.searchsorted(epochs_s, due)] - (started_s + due))
    return np.concatenate(late_s)


def samples_lost(folder, n_sent):
    from eegwatch.formats.opening import open_recording
    from eegwatch.formats.output.reading import read_summary

    summary = read_summary(folder)
    n_analysed = summary["samples_received"] - summary["samples_unanalysed"]
    n_recorded = sum(stop - start for start, stop in open_recording(folder).spans)
    return max(n_sent - min(n_analysed, n_recorded), summary["samples_lost"])


def count_technical_alarms(lines, from_s, to_s):
    """Those that say a bed was not being watched. The simulated electrodes never come off."""
    raised = (line for line in lines if line["type"] == "alarm" and line["cleared"] is None)
    during = (line for line in raised if from_s <= datetime.fromisoformat(line["clock"]).timestamp() <= to_s)
    return len({line["id"] for line in during if line["kind"] not in ("seizure", "status", "repeat")})


def measure(n_beds, seconds, keyed):
    from eegwatch.monitor.publishing.key import make_key

    names = [f"bed{number}" for number in range(1, n_beds + 1)]
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="eegwatch-ward-")))
        log, key_file = folder / "station.log", folder / "ward.key" if keyed else None
        if key_file:
            make_key(key_file)
        # The first start on a computer compiles the kernels, which is no part of a ward's start.
        start_ward(running, folder / "first.log", "sim:awake", "--headless", "--speed", "max", "--duration", 3).wait()
        sender, pipe = spawn(running, amplifiers, names)
        watcher, station_pipe = spawn(running, station, log, key_file)
        options = ("--headless", "--publish", "--out", folder / "beds", *(("--key", key_file) if keyed else ()))
        began_s = time.time()
        monitors = start_ward(running, folder / "monitors.log", *(f"lsl:{name}" for name in names), *options)
        start_s = wait_for_beds(log, names, began_s)
        time.sleep(SETTLE_S)
        parts = {
            "amplifiers": [psutil.Process(sender.pid)],
            "monitors": [psutil.Process(monitors.pid), *psutil.Process(monitors.pid).children(recursive=True)],
            "station": [psutil.Process(watcher.pid)],
        }
        from_s, before = time.time(), cpu_s(parts)
        stolen = [getattr(psutil.cpu_times_percent(1), "steal", 0.0) for _ in range(math.ceil(seconds))]
        to_s, after = time.time(), cpu_s(parts)
        memory_mb = sum(each.memory_info().rss for each in parts["monitors"] + parts["station"]) / 1e6
        pipe.send("stop")
        sent = receive(pipe)
        time.sleep(2 * LATE_LIMIT_S)
        station_pipe.send("stop")
        ticks_s = receive(station_pipe)
        watcher.join(STOP_WITHIN_S)
        monitors.send_signal(signal.SIGINT)
        statuses = [watcher.exitcode, monitors.wait(STOP_WITHIN_S)]
        if statuses[1]:
            print((folder / "monitors.err").read_text().splitlines()[-1][:1000])
        lines = station_lines(log)
        return Outcome(
            n_beds=n_beds,
            samples_sent=sum(n_sent for _, n_sent in sent.values()),
            samples_lost=sum(samples_lost(folder / "beds" / name, n_sent) for name, (_, n_sent) in sent.items()),
            lateness_s=lateness_s(lines, sent, from_s, to_s),
            window_delay_s=window_delay_s(ticks_s, from_s, to_s),
            station_alarms=count_technical_alarms(lines, from_s, to_s),
            failed_processes=sum(map(bool, statuses)),
            start_s=start_s,
            cpu_ms_per_bed_s={part: 1000 * (after[part] - before[part]) / n_beds / (to_s - from_s) for part in parts},
            memory_mb=memory_mb,
            stolen_percent=stolen,
        )


def trial(n_beds, seconds, keyed):
    # Without multicast, LSL finds only the streams within its range of ports, which by default holds 32.
    path = Path(os.environ["LSLAPICFG"])
    original = path.read_text()
    path.write_text(
        original.replace("[ports]", f"[ports]\nBasePort = {FIRST_PORT}\nPortRange = {STREAMS_PER_BED * n_beds + 32}")
    )
    check_confined()
    try:
        outcome = measure(n_beds, seconds, keyed)
    except (TimeoutError, subprocess.TimeoutExpired) as error:
        print(f"{n_beds} beds: DOES NOT HOLD; {error if isinstance(error, TimeoutError) else 'no stop'}", flush=True)
        return False
    finally:
        path.write_text(original)
    print(outcome, flush=True)
    return outcome.holds


def most_beds(first, seconds, keyed, minutes, step=4, limit=256):
    """Grow by half until a ward fails, then halve the interval, for as long as there is time."""
    held, failed, n_beds = 0, None, first
    last_start_s = time.monotonic() + 60 * minutes - seconds - OVERHEAD_S
    while held < limit and (failed is None or failed - held > step) and time.monotonic() < last_start_s:
        if trial(n_beds, seconds, keyed):
            held = n_beds
        else:
            failed = n_beds
        n_beds = min(limit, math.ceil(1.5 * held)) if failed is None else (held + failed) // 2
    return held, failed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=100)
    parser.add_argument("--seconds", type=float, help="of each trial; default 600, and 60 with --most")
    parser.add_argument("--key", action="store_true", help="publish with a key")
    parser.add_argument("--most", action="store_true", help="search from --beds for the most that hold for --seconds")
    parser.add_argument("--minutes", type=float, default=10, help="the time that --most may take")
    arguments = parser.parse_args()
    arguments.seconds = arguments.seconds or (60 if arguments.most else 600)
    confine_lsl()
    print(f"19 channels at {RATE_HZ} Hz a bed, {arguments.seconds:g} s, {os.cpu_count()} cores", flush=True)
    if arguments.most:
        held, failed = most_beds(arguments.beds, arguments.seconds, arguments.key, arguments.minutes)
        print(f"The most beds that held: {held}; the fewest that did not: {failed or 'none tried'}")
    else:
        sys.exit(0 if trial(arguments.beds, arguments.seconds, arguments.key) else 1)


if __name__ == "__main__":
    main()
