"""Time and peak memory of reading and of analysing a short and a ten times longer EDF and CSV.

    python -m benchmarks.long_files [--hours 1] [--channels 2]

Each measurement has a process of its own (Linux or macOS). The peers are MNE for EDF and NumPy's `loadtxt` for CSV.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import deque
from pathlib import Path

import numpy as np

RATE_HZ = 100
NAMES = ("C3-P3", "C4-P4", "F7-T7", "F8-T8", "T7-P7", "T8-P8", "P3-O1", "P4-O2")


def write_files(stem: Path, hours: float, n_channels: int) -> None:
    from scipy.signal import lfilter

    from eegwatch.core.signal import Channel, SignalInfo
    from eegwatch.formats.edf.writer import write_recording

    noise = np.random.default_rng(0).normal(0, 8, (n_channels, round(3600 * hours * RATE_HZ)))
    samples_uv = lfilter([1], [1, -0.95], noise)
    names = NAMES[:n_channels]
    write_recording(stem.with_suffix(".edf"), SignalInfo(tuple(map(Channel, names)), RATE_HZ), samples_uv)
    rows = np.vstack([np.arange(samples_uv.shape[1]) / RATE_HZ, samples_uv]).T
    np.savetxt(stem.with_suffix(".csv"), rows, "%.2f", ",", header=",".join(["time", *names]), comments="")


def read(path: Path) -> None:
    from eegwatch.formats.opening import open_recording

    deque(open_recording(path).chunks(), maxlen=0)


def read_with_peer(path: Path) -> None:
    if path.suffix == ".csv":
        np.loadtxt(path, delimiter=",", skiprows=1)
        return
    import mne

    mne.io.read_raw_edf(path, verbose="error").get_data()


def analyse(path: Path) -> None:
    from eegwatch.batch.offline import analyze_recording
    from eegwatch.formats.opening import open_recording

    with tempfile.TemporaryDirectory() as folder:
        analyze_recording(open_recording(path), out=Path(folder) / "results")


TASKS = {"read": read, "peer": read_with_peer, "analyse": analyse}


def measure(task: str, path: Path) -> None:
    """A short file goes first, so that imports and compiling are not timed."""
    TASKS[task](path.with_stem("warm-up"))
    start_s = time.process_time()
    TASKS[task](path)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([time.process_time() - start_s, peak / (1e6 if sys.platform == "darwin" else 1e3)]))


def in_own_process(*arguments: object) -> str:
    command = [sys.executable, "-m", "benchmarks.long_files", *map(str, arguments)]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def compare(hours: float, n_channels: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for stem, length_h in {"warm-up": 0.01, "short": hours, "long": 10 * hours}.items():
            # A child's peak memory starts from its parent's, so the parent must stay small.
            in_own_process("--write", Path(folder, stem), "--hours", length_h, "--channels", n_channels)
        print(f"{n_channels} channels at {RATE_HZ} Hz; {hours:g} h against {10 * hours:g} h")
        print(f"{'':14}{'CPU s':>16}{'ratio':>7}{'peak MB':>16}{'ratio':>7}")
        for suffix in (".edf", ".csv"):
            for task in TASKS:
                (short_s, short_mb), (long_s, long_mb) = (
                    json.loads(in_own_process("--measure", task, Path(folder, stem + suffix)))
                    for stem in ("short", "long")
                )
                print(
                    f"{suffix[1:].upper()} {task:10}{short_s:8.2f}{long_s:8.2f}{long_s / short_s:7.1f}"
                    f"{short_mb:8.0f}{long_mb:8.0f}{long_mb / short_mb:7.2f}",
                    flush=True,
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=float, default=1.0, help="length of the shorter files")
    parser.add_argument("--channels", type=int, default=2, choices=range(1, len(NAMES) + 1))
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.write:
        write_files(arguments.write, arguments.hours, arguments.channels)
    elif arguments.measure:
        measure(arguments.measure[0], Path(arguments.measure[1]))
    else:
        compare(arguments.hours, arguments.channels)


if __name__ == "__main__":
    main()
