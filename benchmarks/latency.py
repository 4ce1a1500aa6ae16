"""How long the command takes to answer, to start, to notice a dead sender and to stop."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from tests.support.loopback import confine_lsl

EEGWATCH = [sys.executable, "-m", "eegwatch"]


@contextmanager
def running(*arguments, **environment):
    with subprocess.Popen(
        [*EEGWATCH, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def monitoring(source, **environment):
    with (
        tempfile.TemporaryDirectory() as folder,
        running("run", source, "--json", "--mute", "--out", folder, "--duration", "120", **environment) as process,
    ):
        yield process


def read_until(process, **wanted):
    return next(line for line in map(json.loads, process.stdout) if wanted.items() <= line.items())


def timed_s(action, *arguments, **options):
    started_s = time.monotonic()
    action(*arguments, **options)
    return time.monotonic() - started_s


def interrupt(process):
    process.send_signal(signal.SIGINT)
    process.wait(60)


def main():
    confine_lsl()
    help_s = [timed_s(subprocess.run, [*EEGWATCH, "--help"], capture_output=True, check=True) for _ in range(5)]
    print(f"--help: {statistics.median(help_s):.2f} s (target: 0.5)")
    with tempfile.TemporaryDirectory() as cache:
        with monitoring("brainflow:synthetic", NUMBA_CACHE_DIR=cache + "/interrupted") as process:
            next(line for line in process.stdout if b"Compiling" in line)
            print(f"Ctrl-C while compiling: {timed_s(interrupt, process):.2f} s (target: 2)")
        for start in ("First start", "Later start"):
            with monitoring("brainflow:synthetic", NUMBA_CACHE_DIR=cache) as process:
                result_s = timed_s(read_until, process, type="epoch")
                time.sleep(2)
                stop_s = timed_s(interrupt, process)
                summary = read_until(process, type="summary")
            missed = summary["samples_lost"] + summary["samples_unanalysed"]
            print(f"{start}: first result after {result_s:.1f} s, {missed} samples missed")
            print(f"  Ctrl-C: {stop_s:.2f} s (target: 2)")
    with running("play", "sim:awake", "--name", "latency") as sender, monitoring("lsl:latency") as process:
        read_until(process, type="epoch", time=6)
        sender.kill()
        print(f"Dead sender to signal_lost: {timed_s(read_until, process, kind='signal_lost'):.2f} s (target: 3)")


if __name__ == "__main__":
    main()
