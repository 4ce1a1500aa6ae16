"""The full model, and the reduced ones that show what each part adds."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from eegwatch.classifiers.seizure import SeizureModel
from eegwatch.classifiers.seizure.inputs import INPUT_NAMES, InputScaling
from eegwatch.classifiers.seizure.logit_baseline import Habituation
from eegwatch.classifiers.seizure.network import Network
from eegwatch.training.seizure.examples import Examples

FULL = "full"
N_MEMBERS, N_ARTEFACT_MEMBERS = 4, 2
_FUZZY_ALONE, _UNCHECKED, _UNHABITUATED = "fuzzy alone", "without the artefact network", "without habituation"
# The spectrum's own shape says more about the amplifier and the person than about a seizure. It is still measured
# because stored models take it.
_INPUTS = tuple(name for name in INPUT_NAMES if not name.endswith("_share"))
# Each has single networks, without the inputs whose names hold one of these parts.
_LEFT_OUT: dict[str, tuple[str, ...]] = {
    "one network": (),
    _UNCHECKED: (),
    _UNHABITUATED: (),
    "without fuzzy risks": ("fuzzy",),
    "without correlation dimension": ("correlation_dimension",),
    "without PSR areas": ("psr_share",),
    "without change from background": ("_change", "fuzzy"),
    "without amplitude": ("log_amplitude",),
}
ABLATIONS = (_FUZZY_ALONE, *_LEFT_OUT)
_LOG_ODDS_PER_RISK = 10.0


def fit_variant(name: str, examples: Examples, rng: Generator) -> SeizureModel:
    """A model that still lacks its triggers."""
    if name == _FUZZY_ALONE:
        scaling = examples.scaling_of([each for each in INPUT_NAMES if each.startswith("fuzzy")])
        return SeizureModel(scaling, _mean_risk(scaling), {}, examples.fuzzy)
    names = _without(() if name == FULL else _LEFT_OUT[name])
    n_members, n_artefact_members = (N_MEMBERS, N_ARTEFACT_MEMBERS) if name == FULL else (1, 1)
    scaling, network = examples.fit(names, n_members, rng)
    artefact_network = None if name == _UNCHECKED else examples.fit_artefacts(names, n_artefact_members, rng)
    habituation = None if name == _UNHABITUATED else Habituation()
    return SeizureModel(scaling, network, {}, examples.fuzzy, (), artefact_network, habituation)


def _without(parts: Sequence[str]) -> list[str]:
    return [name for name in _INPUTS if not any(part in name for part in parts)]


def _mean_risk(scaling: InputScaling) -> Network:
    """Nothing is learnt: one unit gives the mean of the six risks, for the same pooling and evidence."""
    weights = np.tile(scaling.scale, len(scaling.gains))[:, None] / scaling.width
    arrays = (weights, [scaling.centre.mean()], [[1]], [0], [_LOG_ODDS_PER_RISK], -_LOG_ODDS_PER_RISK / 2)
    return Network(*(np.array([array], np.float32) for array in arrays))
