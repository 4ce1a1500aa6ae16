"""From each second's evidence to a state and an alert: slow to conclude sleep, quick to notice waking."""

import math

from eegwatch.classifiers.vigilance.linear.features import LinearFeatures
from eegwatch.classifiers.vigilance.linear.model import LinearModel
from eegwatch.core.results import Vigilance, VigilanceState
from eegwatch.dsp.epochs import EpochBatch

# Evidence and level are log odds of sleep.
ASLEEP_ABOVE = 2.0
_EVIDENCE_RANGE = (-5.0, 6.0)
_SMOOTHING_S = 14
_ASLEEP_AFTER_S = 20
_ALERT_AFTER_S = 8
_SETTLING_S = 12
# Waking is evidence of plain wake, or a steep fall from deep sleep to the borderline.
_AWAKE_BELOW, _BORDERLINE, _STEEP_FALL = -0.8, 1.0, 3.0
# Someone who has just slept drops off again more readily, so less evidence will do.
_RELAPSE_S, _RELAPSE_SHARE = 900, 0.25
# A few unreadable seconds neither end an alert nor erase what came before.
_BRIDGED_S = 5


class _Track:
    def __init__(self) -> None:
        self._since_asleep_s = math.inf
        self._unknown_s = 0
        self._forget()

    def _forget(self) -> None:
        self._level = 0.0
        self._known_s = self._sleepy_s = self._deep_s = 0
        self._alerting = False

    def update(self, evidence: float, alert_above: float) -> VigilanceState:
        """One second's step. `evidence` is NaN when no channel shows EEG."""
        self._since_asleep_s += 1
        if math.isnan(evidence):
            self._unknown_s += 1
            if self._unknown_s > _BRIDGED_S:
                self._forget()
            return VigilanceState(None, "unknown", self._alerting)
        self._unknown_s = 0
        self._known_s += 1
        evidence = min(max(evidence, _EVIDENCE_RANGE[0]), _EVIDENCE_RANGE[1])
        self._level += (evidence - self._level) / min(self._known_s, _SMOOTHING_S)
        self._update_alert(evidence, alert_above)
        return VigilanceState(1 / (1 + math.exp(-self._level)), self._vigilance(), self._alerting)

    def _update_alert(self, evidence: float, alert_above: float) -> None:
        waking = evidence < _AWAKE_BELOW or evidence < min(_BORDERLINE, self._level - _STEEP_FALL)
        if self._alerting and (waking or self._level <= 0):
            self._alerting = False
            self._level = min(self._level, _BORDERLINE)
        if self._since_asleep_s < _RELAPSE_S:
            alert_above *= _RELAPSE_SHARE
        self._sleepy_s = self._sleepy_s + 1 if self._level > alert_above and evidence > 0 and not waking else 0
        if self._sleepy_s >= _ALERT_AFTER_S and self._known_s >= _SETTLING_S:
            self._alerting = True

    def _vigilance(self) -> Vigilance:
        # Once asleep, the level must fall well back, or the state would flicker through light sleep.
        needed = ASLEEP_ABOVE / 2 if self._deep_s >= _ASLEEP_AFTER_S else ASLEEP_ABOVE
        self._deep_s = self._deep_s + 1 if self._level > needed else 0
        if self._deep_s >= _ASLEEP_AFTER_S:
            self._since_asleep_s = 0
            return "asleep"
        return "drowsy" if self._level > 0 else "alert"


class LinearTracker:
    """The state follows the likeliest evidence. The alert follows only what no filter could account for."""

    def __init__(self, labels: tuple[str, ...], model: LinearModel) -> None:
        self._model = model
        self._features = LinearFeatures(labels, model.personal)
        self._likely, self._cautious = _Track(), _Track()

    def update(self, batch: EpochBatch) -> list[VigilanceState]:
        model, rows = self._model, self._features.compute(batch)
        columns = model.evidence(rows), model.doubt(rows), model.alert_above(rows)
        return list(map(self._decide, *(column.tolist() for column in columns)))

    def _decide(self, evidence: float, doubt: float, alert_above: float) -> VigilanceState:
        state = self._likely.update(evidence, alert_above)
        alerting = self._cautious.update(evidence - doubt, alert_above).alerting
        return VigilanceState(state.drowsiness, state.vigilance, alerting and state.vigilance != "alert")
