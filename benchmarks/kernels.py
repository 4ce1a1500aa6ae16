"""Our EMD and correlation dimension against PyEMD and NeuroKit2: one core, real 400-sample epochs, equal settings."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.peers import best_times_s, neurokit_dimension, pyemd_imfs, report
from eegwatch.dsp.asle import asle
from eegwatch.dsp.correlation_dimension import dimension_index
from eegwatch.dsp.phase_space import ellipse, imf_areas
from tests.support.data import DATA
from tests.support.epochs import index_delay, real_epochs
from tests.support.systems import lorenz

N_EPOCHS = 250
ROUNDS = 3
LIVE_ROWS = 18
DIMENSION = sys.executable, "-m", "eegwatch", "dimension"

# A small parent, because on Linux a child's peak memory starts from its parent's.
MEASURE_CHILD = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def compare_speed(rows):
    delays = [index_delay(row) for row in rows]

    def as_live(kernel):
        return lambda: [kernel(rows[first : first + LIVE_ROWS]) for first in range(0, len(rows), LIVE_ROWS)]

    jobs = {
        "EMD and areas, ours": as_live(imf_areas),
        "EMD, PyEMD": lambda: [pyemd_imfs(row) for row in rows],
        "Dimension, ours": as_live(dimension_index),
        "Dimension, NeuroKit2 (its default 64 radii)": lambda: list(map(neurokit_dimension, rows, delays)),
        "Dimension, NeuroKit2 (8 radii)": lambda: list(map(neurokit_dimension, rows, delays, [8] * len(rows))),
        "ASLE, ours": as_live(asle),
    }
    times_s = best_times_s(jobs, ROUNDS, time.process_time)
    print(f"Processor time for an epoch ({len(rows)} real epochs, best of {ROUNDS})")
    for name, time_s in times_s.items():
        print(f"  {name:58} {1000 * time_s / len(rows):9.3f} ms")
    print("Both sides use the same sifting rules, and the same delay and embedding. We count pairs at every radius,")
    print("16 to an octave of squared distance, to find the scaling range, and then fit 8 radii within it.")
    emd, pyemd, dimension, neurokit, neurokit_8, _ = times_s.values()
    for name, ratio in (
        ("EMD to four IMFs, times PyEMD", pyemd / emd),
        ("Correlation dimension, times NeuroKit2 (64 radii)", neurokit / dimension),
    ):
        report(name, f"{ratio:.0f}", "50 or more", ratio >= 50)
    print(f"  {'The same if NeuroKit2 counts at only 8 radii':58} {neurokit_8 / dimension:12.0f}")


def compare_areas(rows):
    theirs = [np.pad([ellipse(imf).area for imf in imfs], (0, 4 - len(imfs))) for imfs in map(pyemd_imfs, rows)]
    share = np.isclose(imf_areas(rows), theirs, rtol=0.05, atol=0).all(axis=1).mean()
    report("Epochs with all four areas within 5% of PyEMD's", f"{share:.1%}", "95% or more", share >= 0.95)


def measure_memory():
    signals = {"Lorenz": lorenz(100_000, 0.01), "noise": np.random.default_rng(0).normal(size=100_000)}
    with tempfile.TemporaryDirectory() as folder:
        for name, signal in signals.items():
            np.savetxt(path := Path(folder) / f"{name}.txt", signal)
            command = *DIMENSION, path, "--rate", "100", "--plot", path.with_suffix(".png")
            began = time.perf_counter()
            peak_mb = int(subprocess.check_output([sys.executable, "-c", MEASURE_CHILD, *command])) / 1e6
            what = f"`dimension --plot` on 100,000 samples of {name} ({time.perf_counter() - began:.0f} s)"
            report(what, f"{peak_mb:.0f} MB", "under 500 MB", peak_mb < 500)


if __name__ == "__main__":
    with threadpool_limits(1):
        epochs = real_epochs(DATA, N_EPOCHS)
        compare_speed(epochs)
        compare_areas(epochs)
    if sys.platform != "win32":
        measure_memory()
