"""Logistic regression, and the thresholds that go with it."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.features import EVIDENCE_NAMES
from eegwatch.classifiers.vigilance.model import LinearScore, VigilanceModel
from eegwatch.core.signal import FloatArray
from eegwatch.training.vigilance.examples import Examples

_SHARES = {"wake": 0.5, "blend": 0.27, "light": 0.18, "deep": 0.05}
# Overlapping seconds from a few people are worth about this many independent examples against the penalty.
_EFFECTIVE_EXAMPLES = 300
# The corpus has no sleep recorded on the forehead, so these two are set by judgement and kept small.
_EYE_WEIGHTS = {"blinking": -1.5, "slow_eyes": 0.5}
# The shares of the training wake that lie under the drowsy boundary and under the alert's threshold.
_UNDER_DROWSY, _UNDER_ALERT = 0.95, 0.99
_LEAST_ALERT_MARGIN = 0.5
_DECIMALS = 3


def can_fit(groups: Sequence[Examples]) -> bool:
    return {group.kind == "wake" for group in groups} == {True, False}


def _weighted(groups: Sequence[Examples]) -> tuple[FloatArray, NDArray[np.bool_], FloatArray]:
    totals = {kind: sum(group.importance for group in groups if group.kind == kind) for kind in _SHARES}
    sizes = [len(group.rows) for group in groups]
    asleep = np.repeat([group.kind != "wake" for group in groups], sizes)
    weights = np.repeat([_SHARES[group.kind] * group.importance / totals[group.kind] for group in groups], sizes)
    weights /= np.repeat(sizes, sizes)
    weights[asleep] *= weights[~asleep].sum() / weights[asleep].sum()
    return np.vstack([group.rows for group in groups]), asleep, weights * _EFFECTIVE_EXAMPLES


def _fit_score(rows: FloatArray, asleep: NDArray[np.bool_], weights: FloatArray, names: Collection[str]) -> LinearScore:
    from sklearn.linear_model import LogisticRegression

    fitted = [column for column, name in enumerate(EVIDENCE_NAMES) if name in names and name not in _EYE_WEIGHTS]
    coefficients = np.array([_EYE_WEIGHTS.get(name, 0.0) if name in names else 0.0 for name in EVIDENCE_NAMES])
    regression = LogisticRegression(solver="newton-cholesky", tol=1e-8).fit(rows[:, fitted], asleep, weights)
    coefficients[fitted] = regression.coef_[0].round(_DECIMALS)
    waking = LinearScore(coefficients, 0.0, 0.0).evidence(rows[~asleep])
    drowsy, alert = np.quantile(waking, [_UNDER_DROWSY, _UNDER_ALERT], weights=weights[~asleep], method="inverted_cdf")
    margin = max(float(alert - drowsy), _LEAST_ALERT_MARGIN)
    return LinearScore(coefficients, round(-float(drowsy), _DECIMALS), round(margin, _DECIMALS))


def fit_model(groups: Sequence[Examples], names: Collection[str] = EVIDENCE_NAMES) -> VigilanceModel:
    """Weights and thresholds from these examples alone, using only the features in `names`."""
    rows, asleep, weights = _weighted(groups)
    return VigilanceModel(
        _fit_score(rows, asleep, weights, names), _fit_score(rows, asleep, weights, set(names) - {"gamma_beta"})
    )
