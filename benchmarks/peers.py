"""PyEMD and NeuroKit2 doing the work of our two heavy kernels, and how both sides are timed."""

import time

import neurokit2
import numpy as np
from PyEMD import EMD

from eegwatch.dsp.correlation_dimension import EMBEDDING
from eegwatch.dsp.emd import N_IMFS


def pyemd_imfs(row):
    sifter = EMD()
    with np.errstate(divide="ignore", invalid="ignore"):
        sifter.emd(row, max_imf=N_IMFS)
    return sifter.imfs


def neurokit_dimension(row, delay, n_radii=64):
    return neurokit2.fractal_correlation(row, delay=delay, dimension=EMBEDDING, radius=n_radii)[0]


def best_times_s(jobs, rounds, clock=time.perf_counter):
    """The shortest time of each named job. They take turns, so that a busy moment hits them all alike."""
    best_s = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            began = clock()
            job()
            best_s[name] = min(best_s[name], clock() - began)
    return best_s


def report(what, measured, target, met):
    print(f"  {what:58} {measured:>12}   target {target:<14} {'met' if met else 'MISSED'}")
