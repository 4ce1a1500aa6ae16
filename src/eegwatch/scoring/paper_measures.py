"""The measures of Sukanesh and Harikumar's paper on fuzzy risk levels."""

import math

from eegwatch.dsp.epochs import EPOCH_S


def confidence(mean_square_error: float) -> float:
    """Compute the paper's confidence, exp(-MSE).

    Parameters
    ----------
    mean_square_error : float
        A network's error on targets from 0 to 1.

    Returns
    -------
    float
        From 0 to 1.
    """
    return math.exp(-mean_square_error)


def performance_index(perfect: float, missed: float, false: float) -> float | None:
    """Compute the paper's performance index (PI).

    Parameters
    ----------
    perfect, missed, false : float
        The shares, or the counts, of right, missed and falsely alarmed classifications.

    Returns
    -------
    float or None
        In percent, at most 100; None if nothing was right.
    """
    return 100 * (perfect - missed - false) / perfect if perfect else None


def quality_value(perfect: float, missed: float, false: float, delay_s: float) -> float | None:
    """Compute the paper's quality value (QV).

    Parameters
    ----------
    perfect, missed : float
        The shares of right and missed classifications, from 0 to 1.
    false : float
        The false alarms per set.
    delay_s : float
        The mean delay in seconds, which is taken as at least 2.

    Returns
    -------
    float or None
        At most 25; None if both shares are 0.
    """
    weighted_delay_s = max(delay_s, EPOCH_S) * perfect + 6 * missed
    return 10 / ((false + 0.2) * weighted_delay_s) if weighted_delay_s else None
