"""`eegwatch analyze` on a two-minute file, beside importing numba and scipy.signal. It may take twice as long."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.archive import analyze, timed
from eegwatch.formats.edf.writer import write_recording
from eegwatch.sources.opening import open_source

ROUNDS = 3


def main():
    scenario = open_source("sim:focal").recording
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "two_minutes.edf"
        write_recording(path, scenario.info, scenario.read(0, round(120 * scenario.info.rate_hz)))
        analyze(path, path.with_name("compiling"), 1)
        rounds = [
            (timed("-c", "import numba, scipy.signal"), analyze(path, path.with_name(str(number)), 1))
            for number in range(ROUNDS)
        ]
    imports_s, analysis_s = np.median(rounds, axis=0)
    print(f"Two minutes of {len(scenario.info.channels)} channels, median of {ROUNDS} rounds:")
    for clock, own_s, peer_s in zip(("wall", "CPU"), analysis_s, imports_s, strict=True):
        if peer_s:
            print(f"  {clock}: analyze {own_s:.2f} s, the imports {peer_s:.2f} s, ratio {own_s / peer_s:.2f}")


if __name__ == "__main__":
    main()
