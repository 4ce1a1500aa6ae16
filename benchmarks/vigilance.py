"""Whether the vigilance figures survive other gains, labels, rates and devices, and how the alert starts and ends.

Each person is scored by a model fitted without them. It measures no speed, and takes about ten minutes.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegwatch.calibration.vigilance import calibrate_vigilance
from eegwatch.classifiers.vigilance import load_vigilance_model
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.datasets import load_corpus
from eegwatch.training.vigilance.evaluation import ALERT_WAKE, Evaluation, held_out_models
from eegwatch.training.vigilance.examples import make_examples
from eegwatch.training.vigilance.trials import Trial, awake_throughout, feature_rows, load_trials
from tests.support.data import DATA
from tests.support.vigilance import NOISES, layout, low_passed, noise, read, resampled, track

SCORED = ("sleep_night", "sleep_dreams", *ALERT_WAKE)
FILTERS = ((30, 4), (35, 2), (25, 2))


def at_rate(new_rate_hz):
    return lambda samples, rate_hz, labels: (resampled(samples, rate_hz, new_rate_hz), new_rate_hz, labels)


def filtered(cutoff_hz, poles):
    return lambda samples, rate_hz, labels: (low_passed(samples, rate_hz, cutoff_hz, poles), rate_hz, labels)


def noisy(samples, rate_hz, labels):
    return samples + np.random.default_rng(0).normal(0, 0.4 * (rate_hz / 2) ** 0.5, samples.shape), rate_hz, labels


def labelled(label):
    return lambda samples, rate_hz, labels: (samples, rate_hz, (label,) if len(labels) == 1 else labels)


CHANGES = {
    **{f"low-pass at {hz} Hz, order {poles}": filtered(hz, poles) for hz, poles in FILTERS},
    "gain 0.1": lambda samples, *rest: (0.1 * samples, *rest),
    "single channels labelled Fp1-F7": labelled("Fp1-F7"),
    "512 Hz": at_rate(512),
    "64 Hz": at_rate(64),
    "50 Hz": at_rate(50),
    "white noise, 0.4 uV per root Hz": noisy,
}


def trial_of(entry, samples, rate_hz, labels):
    pieces = np.array_split(samples, samples.shape[1] // 50_000 + 1, axis=1)
    rows = feature_rows(layout(labels, rate_hz), pieces)[0]
    return Trial(entry.set, entry.subject, entry.stages or awake_throughout(samples.shape[1] / rate_hz), rows)


def show(name, trials, models):
    found = Evaluation(trials, models).headline()
    print(
        f"{name:34} kappa {found['kappa']:.2f}, onsets {found['onsets_caught']}/{found['onsets']}, "
        f"false alerts {found['false_alerts']} in {found['awake_s'] / 3600:.1f} h",
        flush=True,
    )


def sleeper_pairs(entries):
    awake = {entry.subject: entry for entry in entries if entry.set == "awake_in_bed"}
    for entry in entries:
        if entry.set == "sleep_deep":
            yield entry.subject, read(awake[entry.subject].path)[0], *read(entry.path)[:2]


def waking(entries, models):
    delays_s, starts_s = [], []
    for subject, wake, sleep, rate_hz in sleeper_pairs(entries):
        second = round(rate_hz)
        for start in range(0, 400, 100):
            pieces = [part[:, start * second : (start + 90) * second] for part in (sleep, wake)]
            states = track(np.hstack(pieces), rate_hz, model=models[subject])
            starts_s.append(next((time_s for time_s, state in states.items() if state.alerting), np.inf))
            if states[90].alerting:
                delays_s.append(next((t - 90 for t in range(91, 181) if not states[t].alerting), np.inf))
    print(f"Asleep from the start: alert after a median {np.median(starts_s):.0f} s, ", end="")
    print(f"within 30 s in {sum(s <= 30 for s in starts_s)} of {len(starts_s)}")
    print(f"Deep sleep spliced to wake: alert ends after a median {np.median(delays_s):.0f} s, ", end="")
    print(f"within 10 s in {sum(s <= 10 for s in delays_s)} of {len(delays_s)}", flush=True)


def slipping(entries):
    for kind in NOISES:
        delays_s, later = [], []
        for seed, (_, wake, _, rate_hz) in enumerate(sleeper_pairs(entries)):
            states = track(np.hstack([wake[:, : round(120 * rate_hz)], noise(kind, 180, rate_hz, seed)]), rate_hz)
            delays_s.append(next((t - 120 for t in range(121, 301) if states[t].vigilance == "unknown"), np.inf))
            later += [states[t].vigilance == "unknown" for t in range(180, 301)]
        print(f"Slip into {kind:6}: unknown after a median {np.median(delays_s):.0f} s, ", end="")
        print(f"at worst {max(delays_s):.0f} s; {np.mean(later):.1%} of the time after the first minute", flush=True)


def one_electrode(entries, models):
    for electrode in ("Fp1", "Cz", "O1"):
        alerted = []
        for entry in (entry for entry in entries if entry.set == "awake_clean"):
            samples, rate_hz, labels = read(entry.path)
            row = next(row for row, label in enumerate(labels) if label.endswith(electrode))
            states = track(samples[[row]], rate_hz, (electrode,), models[entry.subject])
            alerted.append(any(state.alerting for state in states.values()))
        print(f"awake_clean, {electrode} alone: an alert in {sum(alerted)} of {len(alerted)} people", flush=True)


def calibration(entries, models):
    sleepy_s, refused = np.zeros(2), 0
    headsets = [entry for entry in entries if entry.set == "awake_headset"]
    with tempfile.TemporaryDirectory() as folder:
        for entry in headsets:
            general = personal = models[entry.subject]
            try:
                calibrate_vigilance(str(entry.path), Settings(), Path(folder, "baseline.json"))
                personal = replace(general, personal=load_vigilance_model([Path(folder, "baseline.json")]).personal)
            except InputError:
                refused += 1
                continue
            for column, model in enumerate((general, personal)):
                states = track(*read(entry.path, 120), model).values()
                sleepy_s[column] += sum(state.vigilance in ("drowsy", "asleep") for state in states)
    print(f"awake_headset, calibrated on the first 2 minutes: {refused} of {len(headsets)} refused; ", end="")
    print(f"seconds called sleepy in the rest {sleepy_s[0]:.0f} without and {sleepy_s[1]:.0f} with it", flush=True)


def main():
    entries, trials = load_corpus(DATA / "eeg"), load_trials(DATA / "eeg")
    models = held_out_models(trials, make_examples(trials, seed=0))
    waking(entries, models)
    slipping(entries)
    one_electrode(entries, models)
    calibration(entries, models)
    show("as recorded", trials, models)
    for name, change in CHANGES.items():
        show(name, [trial_of(entry, *change(*read(entry.path))) for entry in entries if entry.set in SCORED], models)


if __name__ == "__main__":
    main()
