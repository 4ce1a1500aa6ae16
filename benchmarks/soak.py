"""A day of 19-channel signal with a fault every three minutes, through the live monitor and its recorder."""

import argparse
import math
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

import eegwatch
from eegwatch.formats.output.reading import read_epochs
from eegwatch.sources.base import Source

_MOST_AHEAD_S = 90


class AsIfLive(Source):
    """A scenario that is recorded as a device would be, and sent as fast as the analysis keeps up."""

    name = "sim:soak"
    live = True

    def __init__(self):
        self.replay = eegwatch.open_source(self.name, speed=math.inf)
        self.monitor = None
        self.analysed_s = 0.0

    def note(self, event):
        if isinstance(event, eegwatch.EpochResult):
            self.analysed_s = event.time_s

    def open(self):
        return self.replay.open()

    def read(self, timeout_s=0.1):
        if self.monitor.summary.duration_s > self.analysed_s + _MOST_AHEAD_S:
            time.sleep(0.01)
            return []
        return self.replay.read(timeout_s)

    def close(self):
        self.replay.close()


def samples_in(spans, end):
    return sum(max(0, min(stop, end) - start) for start, stop in spans)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    duration_s = round(parser.parse_args().hours * 3600)
    eegwatch.analyze("sim:demo")
    source, memory_mb, started_s = AsIfLive(), [], time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        monitor = source.monitor = eegwatch.Monitor(source, out=folder, duration_s=duration_s)
        monitor.subscribe(source.note)
        with monitor:
            while not monitor.wait(0.2):
                memory_mb.append((source.analysed_s, psutil.Process().memory_info().rss / 1e6))
        elapsed_s = time.monotonic() - started_s
        n_samples = round(duration_s * source.replay.recording.info.rate_hz)
        recorded = samples_in(eegwatch.open_recording(folder).spans, n_samples)
        n_rows = sum(1 for _ in read_epochs(Path(folder)))
    sent, summary = samples_in(source.replay.recording.spans, n_samples), monitor.summary
    peak_mb = max(size for _, size in memory_mb)
    first_hour_mb = max(size for time_s, size in memory_mb if time_s <= 3600)
    print(f"{duration_s / 3600:g} h in {elapsed_s:.0f} s; {n_rows} epochs of {duration_s - 1}")
    print(f"Samples sent {sent}, received {summary.samples_received}, recorded {recorded}")
    print(f"Samples withheld {n_samples - sent}, counted lost {summary.samples_lost}")
    print(f"Samples not analysed {summary.samples_unanalysed}")
    print(f"Peak memory {peak_mb:.0f} MB (target: under 500)")
    print(f"Growth after the first hour {100 * (peak_mb / first_hour_mb - 1):.1f}% (target: under 5%)")
    print(f"Alarms: {dict(Counter(alarm.kind for alarm in summary.alarms))}")


if __name__ == "__main__":
    main()
