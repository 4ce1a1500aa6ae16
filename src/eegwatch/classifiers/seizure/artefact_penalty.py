"""Taking evidence away from channels that show an artefact, and from those that merely echo it.

Far from its source an artefact is small enough to pass for a seizure, but it keeps the source's waveform. A channel
that shows something else is left alone, so that one bad electrode cannot hide a seizure on the others.
"""

import numpy as np

from eegwatch.core.signal import FloatArray

# These five are part of what format 2 means.
LARGEST_PENALTY = 5.0
"""In log odds. The artefact network can be wrong too, so a very clear seizure overrules it."""
_SURE_LOG_ODDS, _STEEPNESS = 1.0, 1.5
_FAINT_ECHO, _FULL_ECHO = 0.2, 0.6


def artefact_penalty(artefact_log_odds: FloatArray, dominant_channel_r2: FloatArray) -> FloatArray:
    """What to take from each channel's log odds. Doubt takes nothing, since a missed seizure is the worse error."""
    own = _STEEPNESS * np.fmax(artefact_log_odds - _SURE_LOG_ODDS, 0)
    of_largest = (own * (dominant_channel_r2 == 1)).sum(axis=1, keepdims=True)
    echoed = of_largest * np.minimum((dominant_channel_r2 - _FAINT_ECHO) / (_FULL_ECHO - _FAINT_ECHO), 1)
    return np.asarray(np.minimum(np.maximum(own, echoed), LARGEST_PENALTY))
