"""Does marking false alarms quieten their repeats, and does it cost any seizure?

    python -m benchmarks.marks FOLDS

Each person's recordings with one montage are replayed one after another, as a single stay in which the detector starts
again for each. In the second replay every false alarm is marked as soon as it sounds, post-ictal ones included, and no
true one is. A repeat is any false alarm after a person's first. Of the people without seizures, only those who have a
false alarm in the training's figures are replayed.
"""

import json
from collections import Counter, defaultdict
from dataclasses import replace

from benchmarks.folds import models_by_subject
from eegwatch import Alarm, Settings, open_recording
from eegwatch.classifiers.seizure import SeizureDetector, load_seizure_model
from eegwatch.classifiers.seizure.marks import EventMemory
from eegwatch.datasets import load_corpus
from eegwatch.dsp.feature_stream import FeatureStream
from eegwatch.scoring.alarms import is_false, score_alarms
from tests.support.data import DATA

ARMS = [(sensitivity, marking) for sensitivity in ("normal", "high") for marking in (False, True)]


class Replay:
    """One recording in one arm."""

    def __init__(self, entry, detector, start_s, marking):
        self.entry, self.detector, self.start_s, self.marking = entry, detector, start_s, marking
        self.alarms = []

    def take(self, batch, features):
        for time_s, state in zip(batch.end_s - self.start_s, self.detector.update(batch, features), strict=True):
            sounding = self.alarms and self.alarms[-1].active
            if state.active and state.like_onset_s is None and not sounding:
                self.alarms.append(Alarm("", "seizure", "high", time_s, ""))
                if self.marking and is_false(self.alarms[-1], self.entry.seizures):
                    self.detector.mark(state.onset_s, False)
            elif sounding and not state.active:
                self.alarms[-1] = replace(self.alarms[-1], cleared_s=time_s)


def replay_stay(entries, model):
    memories, start_s, scores = defaultdict(EventMemory), 0, defaultdict(list)
    for entry in entries:
        recording = open_recording(entry.path)
        stream, replays = FeatureStream(recording.info, Settings(), start_s), {}
        for arm in ARMS:
            replays[arm] = Replay(entry, SeizureDetector(stream.montage, model, model.fuzzy, arm[0]), start_s, arm[1])
            replays[arm].detector.memory = memories[arm]
        for batch, features in stream.follow(recording.chunks(5)):
            for replay in replays.values():
                replay.take(batch, features)
        duration_s = recording.n_samples / recording.info.rate_hz
        start_s += int(duration_s) + 60
        for arm, replay in replays.items():
            scores[arm].append(score_alarms(entry.seizures, replay.alarms, duration_s))
    return scores


def main():
    models, stays, totals = models_by_subject(__doc__), defaultdict(list), defaultdict(Counter)
    figures = json.loads((next(iter(models.values())).parents[1] / "seizure-figures.json").read_text())
    for entry in load_corpus(DATA / "eeg"):
        if entry.subject in figures["subjects"]:
            stays[entry.subject, open_recording(entry.path).info.names].append(entry)
    for (subject, _), entries in stays.items():
        entries.sort(key=lambda entry: (entry.path.name, entry.postictal))
        for arm, scores in replay_stay(entries, load_seizure_model(models[subject])).items():
            who = "patients" if any(entry.seizures for entry in entries) else "others"
            n_false = sum(score.false_alarms for score in scores)
            delays_s = [delay_s for score in scores for delay_s in score.delays_s]
            totals[(who, *arm)].update(
                false=n_false, repeats=max(0, n_false - 1), caught=len(delays_s), delay=sum(delays_s)
            )
    print(f"{'':<28}{'false':>7}{'repeats':>9}{'caught':>8}{'mean delay':>12}")
    for (who, sensitivity, marking), total in sorted(totals.items()):
        name = f"{who}, {sensitivity}{', marked' * marking}"
        delay_s = total["delay"] / max(1, total["caught"])
        print(f"{name:<28}{total['false']:>7}{total['repeats']:>9}{total['caught']:>8}{delay_s:>10.1f} s")


if __name__ == "__main__":
    main()
