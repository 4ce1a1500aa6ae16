"""How far do a seizure's estimated onset, end and length lie from the marked ones?

    python -m benchmarks.seizure_length FOLDS

Few of the recordings go on after their seizure. Where one holds a seizure to its end and stops there, the same
person's seizure-free EEG is joined on: the post-ictal clip of the same name, or else the recording's own lead-in.
"""

import numpy as np

from benchmarks.folds import models_by_subject
from eegwatch import Pipeline, Settings, open_recording
from eegwatch.datasets import load_corpus
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.script import SEIZURES
from eegwatch.simulators.simulation import Simulation
from tests.support.data import DATA
from tests.support.recordings import everything

TAIL_S, LEAD_IN_S = 60, 30
# The clips without a lead-in are cut at a minute, so one of that length need not hold its seizure's end.
CUT_AT_S = 60


def with_tail(entry, corpus):
    recording, (seizure,) = open_recording(entry.path), entry.seizures
    samples_uv, rate_hz = everything(recording), recording.info.rate_hz
    if samples_uv.shape[1] / rate_hz > seizure.onset_s + seizure.duration_s + TAIL_S:
        return "unbroken recordings", recording.info, samples_uv
    after = [other for other in corpus if other.postictal and other.path.name == entry.path.name]
    if seizure.onset_s >= LEAD_IN_S:
        kind, tail_uv = "lead-in joined on", samples_uv[:, : int(LEAD_IN_S * rate_hz)]
    elif after and seizure.duration_s < CUT_AT_S:
        kind, tail_uv = "post-ictal clip joined on", everything(open_recording(after[0].path))
    else:
        return None
    tail_uv = np.pad(tail_uv, ((0, 0), (0, int(TAIL_S * rate_hz))), "reflect")
    return kind, recording.info, np.hstack([samples_uv, tail_uv])


def errors_s(info, samples_uv, seizure, models=()):
    """Of the onset and the end, or None if the seizure was missed. An end that never came counts as the last second."""
    with Pipeline(info, Settings(analysis={"models": models})) as pipeline:
        pipeline.push(samples_uv)
        end_s = seizure.onset_s + seizure.duration_s
        spans = [alarm.span_s(pipeline.time_s) for alarm in pipeline.alarms if alarm.kind == "seizure"]
    spans = [(start_s, stop_s) for start_s, stop_s in spans if start_s < end_s and stop_s > seizure.onset_s]
    return (spans[0][0] - seizure.onset_s, spans[-1][1] - end_s) if spans else None


def main():
    models, corpus, groups = models_by_subject(__doc__), load_corpus(DATA / "eeg"), {}
    for name in ("demo", "focal", "generalised"):
        for seed in range(3):
            simulation, (truth,) = Simulation(SCENARIOS[name], seed), SCENARIOS[name].of_kind(*SEIZURES)
            groups.setdefault("scenarios", []).append(errors_s(simulation.info, everything(simulation), truth))
    for entry in corpus:
        if len(entry.seizures) == 1 and (joined := with_tail(entry, corpus)):
            kind, info, samples_uv = joined
            groups.setdefault(kind, []).append(errors_s(info, samples_uv, entry.seizures[0], [models[entry.subject]]))
    print(f"{'':<28}{'caught':>7}{'onset':>8}{'end':>8}{'length':>8}{'end within 8 s':>16}   (median errors, s)")
    for kind, found in groups.items():
        onset_s, end_s = np.array([each for each in found if each]).reshape(-1, 2).T
        medians = "".join(f"{np.median(each):>+8.1f}" for each in (onset_s, end_s, end_s - onset_s))
        print(f"{kind:<28}{len(end_s):>7}{medians}{np.sum(np.abs(end_s) <= 8):>16}")


if __name__ == "__main__":
    main()
