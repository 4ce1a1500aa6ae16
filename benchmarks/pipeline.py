"""The whole pipeline on real EEG: against PyEMD and NeuroKit2, with two workers, by channel count, and by stage."""

import cProfile
import pstats
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.peers import best_times_s, neurokit_dimension, pyemd_imfs, report
from eegwatch import Channel, Pipeline, Settings, SignalInfo, open_recording
from eegwatch.classifiers.seizure import SeizureDetector
from eegwatch.classifiers.vigilance import VigilanceTracker
from eegwatch.dsp.asle import asle
from eegwatch.dsp.correlation_dimension import dimension_index
from eegwatch.dsp.epochs import EpochStream
from eegwatch.dsp.features import FeatureExtractor
from eegwatch.dsp.phase_space import imf_areas
from eegwatch.pipeline.models import load_models
from tests.support.data import DATA
from tests.support.epochs import index_delay

RATE_HZ = 256
SIGNAL_S = 600
ANALYZE_CHUNK_S = 217
PEER_EPOCHS = 10
CHANNEL_COUNTS = (18, 32, 64, 128, 256)
CHANNEL_SECONDS = 7_680
# A virtual machine's speed can change by half from one second to the next, so a quiet round takes some finding.
ROUNDS = 7
FLAT = 1.25
TIMES_THE_LIBRARIES = 100
MODELS = load_models(Settings())


def real_signal():
    """18-channel clips, of seizures and of what follows them, joined end to end."""
    paths = [path for name in ("chbmit_ictal", "chbmit_after") for path in (DATA / "eeg" / name).glob("*.edf")]
    recordings = [open_recording(path) for path in sorted(paths, key=lambda path: (path.name, path))[::8]]
    samples = np.hstack([recording.read(0, recording.n_samples) for recording in recordings])
    return recordings[0].info, samples[:, : SIGNAL_S * RATE_HZ]


def widened(samples, n_channels):
    """More channels, made of other stretches of the same signal, so that every count does the same kind of work."""
    n_samples = CHANNEL_SECONDS // n_channels * RATE_HZ
    stretches = [np.roll(samples, -copy * n_samples, axis=1)[:, :n_samples] for copy in range(-(-n_channels // 18))]
    info = SignalInfo(tuple(Channel(f"E{row + 1}") for row in range(n_channels)), RATE_HZ)
    return info, np.vstack(stretches)[:n_channels]


def run(info, samples, chunk_s=60, **analysis):
    step = chunk_s * RATE_HZ
    with Pipeline(info, Settings(analysis=analysis), models=MODELS) as pipeline:
        for first in range(0, samples.shape[1], step):
            pipeline.push(samples[:, first : first + step])


def compare_with_libraries(info, samples):
    batch = EpochStream(info, Settings()).push(samples)
    chosen = np.linspace(0, len(batch) - 1, PEER_EPOCHS).astype(int)
    rows = batch.signal_uv[chosen][batch.usable[chosen]]
    delays = [index_delay(row) for row in rows]
    jobs = {
        "PyEMD and NeuroKit2, their two features only": lambda: [
            (pyemd_imfs(row), neurokit_dimension(row, delay)) for row, delay in zip(rows, delays, strict=True)
        ],
        "Pipeline, one worker": partial(run, info, samples),
        "Pipeline, one worker, fed a second at a time as when live": partial(run, info, samples, 1),
    }
    times_s = best_times_s(jobs, ROUNDS)
    # The libraries are timed on a sample, and charged for exactly the channel-epochs that the pipeline analyses.
    times_s[next(iter(jobs))] *= batch.usable.sum() / len(rows)
    signal_s = samples.shape[1] / RATE_HZ
    print(f"{signal_s:.0f} s of 18 channels at {RATE_HZ} Hz, {batch.usable.mean():.1%} usable; best of {ROUNDS}")
    for name, time_s in times_s.items():
        print(f"  {name:58} {signal_s / time_s:8.1f} times real time")
    libraries, one, live = times_s.values()
    for what, time_s in (("Pipeline, times the two libraries", one), ("The same, a second at a time", live)):
        ratio = libraries / time_s
        report(what, f"{ratio:.0f}", f"{TIMES_THE_LIBRARIES} or more", ratio >= TIMES_THE_LIBRARIES)


def compare_workers(info, samples):
    """Apart from the jobs for one core, which a virtual machine may run slower just after it has used two."""
    for chunk_s in (60, ANALYZE_CHUNK_S):
        times_s = best_times_s({jobs: partial(run, info, samples, chunk_s, jobs=jobs) for jobs in (1, 2)}, ROUNDS)
        gain = times_s[1] / times_s[2]
        report(f"Two workers, times one, in chunks of {chunk_s} s", f"{gain:.2f}", "1.6 or more", gain >= 1.6)


def compare_channel_counts(samples):
    inputs = {count: widened(samples, count) for count in CHANNEL_COUNTS}
    times_s = best_times_s({count: partial(run, *inputs[count], montage="as-recorded") for count in inputs}, ROUNDS)
    print("Cost of one channel's epoch, channels as recorded")
    costs_ms = []
    for count, (info, signal) in inputs.items():
        n_analysed = EpochStream(info, Settings(analysis={"montage": "as-recorded"})).push(signal).usable.sum()
        costs_ms.append(1000 * times_s[count] / n_analysed)
        print(f"  {count:3} channels {costs_ms[-1]:54.3f} ms")
    growth = max(costs_ms) / costs_ms[0]
    report("The highest cost, times that at 18 channels", f"{growth:.2f}", f"{FLAT} or less", growth <= FLAT)


def show_stages(info, samples):
    profile = cProfile.Profile()
    profile.runcall(run, info, samples)
    entries = pstats.Stats(profile).stats

    def spent_s(*functions):
        codes = [function.__code__ for function in functions]
        return sum(entries[code.co_filename, code.co_firstlineno, code.co_name][3] for code in codes)

    stages_s = {
        "Montage, quality, resampling and filters": spent_s(EpochStream.push),
        "EMD and areas": spent_s(imf_areas),
        "Correlation dimension": spent_s(dimension_index),
        "ASLE": spent_s(asle),
        "Other features": spent_s(FeatureExtractor.compute) - spent_s(imf_areas, dimension_index, asle),
        "Fuzzy codes and seizure model": spent_s(SeizureDetector.update),
        "Vigilance": spent_s(VigilanceTracker.update),
    }
    stages_s["Alarm rules, results and the rest"] = spent_s(run) - sum(stages_s.values())
    print("Where one worker's time goes (the profiler inflates the stages that make many small calls)")
    for name, time_s in stages_s.items():
        print(f"  {name:58} {time_s / spent_s(run):8.1%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        signal_info, signal_uv = real_signal()
        compare_with_libraries(signal_info, signal_uv)
        compare_channel_counts(signal_uv)
        show_stages(signal_info, signal_uv)
        compare_workers(signal_info, signal_uv)
