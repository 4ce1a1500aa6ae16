"""Scoring each person with a model, and thresholds, fitted without them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from eegwatch.classifiers.vigilance.decision import VigilanceDecision
from eegwatch.classifiers.vigilance.features import EVIDENCE_NAMES
from eegwatch.classifiers.vigilance.model import VigilanceModel
from eegwatch.classifiers.vigilance.tracker import decide
from eegwatch.core.results import Alarm, VigilanceState
from eegwatch.scoring.vigilance import LIGHT_SLEEP, VigilanceScore, score_vigilance
from eegwatch.training.vigilance.examples import Examples
from eegwatch.training.vigilance.fitting import can_fit, fit_model
from eegwatch.training.vigilance.trials import Trial

# The sets on which false alerts count. Wake in bed may well be drowsy.
ALERT_WAKE = ("awake_daytime", "awake_clean")


def held_out_models(
    trials: Iterable[Trial], groups: Sequence[Examples], names: Collection[str] = EVIDENCE_NAMES
) -> dict[str, VigilanceModel]:
    """By person. One without whom there would be no wake or no sleep to learn from is left out."""
    trained_on, from_all = {group.subject for group in groups}, fit_model(groups, names)
    models = {}
    for subject in dict.fromkeys(trial.subject for trial in trials):
        if can_fit(others := [group for group in groups if group.subject != subject]):
            models[subject] = fit_model(others, names) if subject in trained_on else from_all
    return models


def _alerts(times_s: Sequence[float], states: Sequence[VigilanceState]) -> list[Alarm]:
    changes = np.flatnonzero(np.diff([False, *(state.alerting for state in states), False])).reshape(-1, 2)
    return [
        Alarm(f"drowsy-{number}", "drowsy", "high", times_s[start], "", times_s[stop] if stop < len(times_s) else None)
        for number, (start, stop) in enumerate(changes.tolist())
    ]


class Evaluation:
    """The states and scores of every trial that has a model."""

    def __init__(self, trials: Iterable[Trial], models: Mapping[str, VigilanceModel]) -> None:
        self._verdicts: dict[Trial, list[str]] = {}
        self._scores: dict[Trial, VigilanceScore] = {}
        for trial in trials:
            if trial.subject in models:
                times_s, states = trial.times_s, decide(trial.rows, models[trial.subject], VigilanceDecision())
                self._verdicts[trial] = verdicts = [str(state.vigilance) for state in states]
                self._scores[trial] = score_vigilance(trial.stages, times_s, verdicts, _alerts(times_s, states))

    def headline(self) -> dict[str, Any]:
        """Agreement and onsets where there is light sleep; false alerts on `ALERT_WAKE`, or else on all wake."""
        sleep = self._total(trial for trial in self._scores if any(s.text in LIGHT_SLEEP for s in trial.stages))
        wake = self._total([trial for trial in self._scores if trial.set in ALERT_WAKE] or self._scores)
        alerts = {key: wake.as_dict()[key] for key in ("false_alerts", "awake_s", "false_alerts_per_hour")}
        return sleep.as_dict() | alerts

    def by_set(self) -> dict[str, Any]:
        names = sorted({trial.set for trial in self._scores})
        return {name: self._total(trial for trial in self._scores if trial.set == name).as_dict() for name in names}

    def by_subject(self) -> dict[str, Any]:
        names = sorted({trial.subject for trial in self._scores})
        return {name: self._total(t for t in self._scores if t.subject == name).as_dict() for name in names}

    def seconds_by_stage(self) -> dict[str, dict[str, int]]:
        """How long each verdict was given in each set and stage."""
        counts: dict[str, Counter[str]] = {}
        for trial, verdicts in self._verdicts.items():
            for stage, verdict in zip(trial.stage_by_row.tolist(), verdicts, strict=True):
                counts.setdefault(f"{trial.set} {stage}", Counter())[verdict] += 1
        return {key: dict(counts[key]) for key in sorted(counts)}

    def _total(self, trials: Iterable[Trial]) -> VigilanceScore:
        return sum((self._scores[trial] for trial in trials), VigilanceScore())
