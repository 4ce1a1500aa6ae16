"""From epochs to a vigilance state."""

from eegwatch.classifiers.vigilance.decision import VigilanceDecision
from eegwatch.classifiers.vigilance.features import VigilanceFeatures
from eegwatch.classifiers.vigilance.model import VigilanceModel
from eegwatch.core.results import VigilanceState
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EpochBatch
from eegwatch.dsp.montage import Montage


def decide(rows: FloatArray, model: VigilanceModel, decision: VigilanceDecision) -> list[VigilanceState]:
    """The states that follow from consecutive feature rows."""
    columns = model.evidence(rows), model.doubt(rows), model.alert_above(rows)
    return list(map(decision.update, *(column.tolist() for column in columns)))


class VigilanceTracker:
    """Follows one wearer. It is causal, and gives the same states however the epochs are batched."""

    def __init__(self, montage: Montage, model: VigilanceModel) -> None:
        self._model = model
        self._features = VigilanceFeatures(montage.names, model.personal)
        self._decision = VigilanceDecision()

    def update(self, batch: EpochBatch) -> list[VigilanceState]:
        return decide(self._features.compute(batch), self._model, self._decision)
