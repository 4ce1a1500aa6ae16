"""Artefacts over real EEG: how many raise the seizure alarm, and how many seizures does muscle hide?

    python -m benchmarks.artefacts FOLDS

FOLDS holds the cross-validation models of `eegwatch train`, so that each person is judged by one that never met them.
"""

from functools import cache, partial

import numpy as np
from scipy import signal

from benchmarks.folds import models_by_subject
from eegwatch import Channel, Pipeline, Settings, SignalInfo, open_recording
from eegwatch.datasets import load_corpus
from eegwatch.dsp.montage import choose_montage
from eegwatch.training.seizure import synthetic_artefacts
from tests.support.data import DATA
from tests.support.recordings import everything

CLEAN_S, LENGTH_S = 30, 60
BLINK_UV, BLINK_S = 200, 0.3


def blink_times(per_second, rng, n_samples, rate_hz):
    """Impulses at intervals that vary by a fifth."""
    gaps = rate_hz / per_second * rng.lognormal(0, 0.2, round(2 * per_second * LENGTH_S))
    return np.isin(np.arange(n_samples), np.cumsum(gaps).astype(int))


def blinking(per_second, rng, names, samples_uv, rate_hz):
    impulses = blink_times(per_second, rng, samples_uv.shape[1], rate_hz)
    wave_uv = BLINK_UV * np.convolve(impulses, np.hanning(round(BLINK_S * rate_hz)), "same")
    return np.outer([1.0 if name.startswith("Fp") else 0.2 * name.startswith("F") for name in names], wave_uv)


@cache
def real_blink_uv(rate_hz):
    """The mean of one person's blinks on each channel, by its standard name."""
    recording = open_recording(DATA / "eeg/awake_64ch/S001R01.edf")
    montage, own_hz = choose_montage(recording.info), recording.info.rate_hz
    samples_uv = signal.resample_poly(montage.apply(everything(recording)), round(rate_hz), round(own_hz), axis=1)
    half = round(BLINK_S * rate_hz)
    forehead_uv = samples_uv[montage.names.index("Fp1-F3"), half:-half]
    peaks, _ = signal.find_peaks(forehead_uv, prominence=BLINK_UV, distance=2 * half, wlen=4 * half)
    mean_uv = np.mean([samples_uv[:, peak : peak + 2 * half] for peak in peaks], axis=0)
    # What is left of the EEG in so few blinks would be repeated with each.
    mean_uv = signal.sosfiltfilt(signal.butter(4, 10, fs=rate_hz, output="sos"), mean_uv)
    mean_uv -= mean_uv[:, : half // 2].mean(axis=1, keepdims=True)
    return dict(zip(montage.names, mean_uv * signal.windows.tukey(2 * half), strict=True))


def real_blinking(per_second, rng, names, samples_uv, rate_hz):
    impulses = blink_times(per_second, rng, samples_uv.shape[1], rate_hz)
    return np.array([np.convolve(impulses, real_blink_uv(rate_hz)[name], "same") for name in names])


def muscle_of(rms_uv, rng, names, samples_uv, rate_hz):
    sections = signal.butter(2, 20, "highpass", fs=rate_hz, output="sos")
    noise = signal.sosfilt(sections, rng.normal(size=samples_uv.shape))
    return noise / noise.std() * rms_uv


def as_in_training(maker, rng, names, samples_uv, rate_hz):
    return maker(rng, samples_uv.shape, rate_hz) * np.median(samples_uv.std(axis=1))


CASES = {
    "nothing": lambda rng, names, samples_uv, rate_hz: 0,
    **{f"forehead blinks, {rate:g} a second": partial(blinking, rate) for rate in (0.3, 1, 2, 3, 4)},
    **{f"real blinks, {rate:g} a second": partial(real_blinking, rate) for rate in (0.3, 1, 2, 3, 4)},
    **{maker.__name__: partial(as_in_training, maker) for maker in synthetic_artefacts.OVER_BACKGROUND},
}


def alarms(entry, model, make, rng):
    """Whether an alarm starts after the artefact does, which over a seizure is at its onset."""
    recording = open_recording(entry.path)
    montage, rate_hz = choose_montage(recording.info), recording.info.rate_hz
    start_s = entry.seizures[0].onset_s if entry.seizures else CLEAN_S
    samples_uv = montage.apply(
        everything(recording) if entry.seizures else recording.read(0, round(LENGTH_S * rate_hz))
    )
    late_uv = samples_uv[:, round(start_s * rate_hz) :]
    late_uv += make(rng, montage.names, late_uv, rate_hz)
    info = SignalInfo(tuple(map(Channel, montage.names)), rate_hz)
    with Pipeline(info, Settings(analysis={"models": [model]})) as pipeline:
        pipeline.push(samples_uv)
        return any(alarm.kind == "seizure" and alarm.raised_s > start_s for alarm in pipeline.alarms)


def report(name, make, entries, models):
    rng = np.random.default_rng(0)
    count = sum(alarms(entry, models[entry.subject], make, rng) for entry in entries)
    print(f"{name:<36}{count} of {len(entries)}", flush=True)


def main():
    models = models_by_subject(__doc__)
    corpus = load_corpus(DATA / "eeg")
    awake = [entry for entry in corpus if entry.set == "awake_clean"]
    ictal = [entry for entry in corpus if entry.set in ("chbmit_ictal", "siena_spliced")]
    for name, make in CASES.items():
        report(name, make, awake, models)
    for rms_uv in (0, 30, 100):
        report(f"seizures under {rms_uv} µV of muscle", partial(muscle_of, rms_uv), ictal, models)


if __name__ == "__main__":
    main()
