"""Made-up artefacts and rhythms over real waking EEG on a full montage: how many raise the seizure alarm?

    python -m benchmarks.artefacts FOLDS

FOLDS holds the cross-validation models of `eegwatch train`, so that each person is judged by one that never met them.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from eegwatch import Channel, Pipeline, Settings, SignalInfo, open_recording
from eegwatch.classifiers.seizure import load_seizure_model
from eegwatch.dsp.montage import choose_montage
from eegwatch.review.corpus import load_corpus
from eegwatch.review.training.seizure import artefacts
from tests.support.data import DATA

CLEAN_S, LENGTH_S = 30, 60
BLINK_UV, BLINK_S = 200, 0.3


def blinking(per_second, rng, names, samples_uv, rate_hz):
    """On the forehead's channels, at intervals that vary by a fifth."""
    gaps = rate_hz / per_second * rng.lognormal(0, 0.2, round(2 * per_second * LENGTH_S))
    impulses = np.isin(np.arange(samples_uv.shape[1]), np.cumsum(gaps).astype(int))
    wave_uv = BLINK_UV * np.convolve(impulses, np.hanning(round(BLINK_S * rate_hz)), "same")
    return np.outer([1.0 if name.startswith("Fp") else 0.2 * name.startswith("F") for name in names], wave_uv)


def as_in_training(maker, rng, names, samples_uv, rate_hz):
    return maker(rng, samples_uv.shape, rate_hz) * np.median(samples_uv.std(axis=1))


CASES = {
    "nothing": lambda rng, names, samples_uv, rate_hz: 0,
    **{f"forehead blinks, {rate:g} a second": partial(blinking, rate) for rate in (0.3, 1, 2)},
    **{maker.__name__: partial(as_in_training, maker) for maker in artefacts.OVER_BACKGROUND},
}


def alarms(recording, model, make, rng):
    """Whether an alarm starts after the artefact does."""
    montage, rate_hz = choose_montage(recording.info), recording.info.rate_hz
    samples_uv = montage.apply(recording.read(0, round(LENGTH_S * rate_hz)))
    late_uv = samples_uv[:, round(CLEAN_S * rate_hz) :]
    late_uv += make(rng, montage.names, late_uv, rate_hz)
    info = SignalInfo(tuple(map(Channel, montage.names)), rate_hz)
    with Pipeline(info, Settings(analysis={"models": [model]})) as pipeline:
        pipeline.push(samples_uv)
        return any(alarm.kind == "seizure" and alarm.raised_s > CLEAN_S for alarm in pipeline.alarms)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folds", type=Path)
    paths = parser.parse_args().folds.glob("*.json")
    models = {subject: path for path in paths for subject in load_seizure_model(path).held_out_subjects}
    entries = [entry for entry in load_corpus(DATA / "eeg") if entry.set == "awake_clean"]
    if missing := {entry.subject for entry in entries} - set(models):
        parser.error(f"no model in that folder held {min(missing)} out")
    for name, make in CASES.items():
        rng = np.random.default_rng(0)
        count = sum(alarms(open_recording(each.path), models[each.subject], make, rng) for each in entries)
        print(f"{name:<32}{count} of {len(entries)}", flush=True)


if __name__ == "__main__":
    main()
