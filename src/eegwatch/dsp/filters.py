"""The analysis filter: 0.5 to 50 Hz and the mains notches, at the analysis rate."""

import numpy as np
from scipy import signal

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ

BAND_HZ = (0.5, 50.0)
_POLES = 5
_NOTCH_Q = 12.0
_NOTCHES_HZ = {"both": (50, 60), "50": (50,), "60": (60,), "off": ()}


def analysis_filter(mains: str) -> FloatArray:
    """The filter as second-order sections."""
    sections = [
        signal.butter(_POLES, BAND_HZ[0], "highpass", fs=ANALYSIS_RATE_HZ, output="sos"),
        signal.butter(_POLES, BAND_HZ[1], "lowpass", fs=ANALYSIS_RATE_HZ, output="sos"),
        *(np.hstack(signal.iirnotch(hz, _NOTCH_Q, fs=ANALYSIS_RATE_HZ)) for hz in _NOTCHES_HZ[mains]),
    ]
    return np.vstack(sections)


@kernel
def run_sections(sections: FloatArray, rows: FloatArray, state: FloatArray) -> FloatArray:
    """`scipy.signal.sosfilt` with `state` updated in place. On one second of signal, its checks cost the most."""
    filtered = np.empty_like(rows)
    # With time outermost, no step waits for the one just before it.
    for index in range(rows.shape[1]):
        for row in range(rows.shape[0]):
            value = rows[row, index]
            for step in range(sections.shape[0]):
                output = sections[step, 0] * value + state[step, row, 0]
                state[step, row, 0] = sections[step, 1] * value - sections[step, 4] * output + state[step, row, 1]
                state[step, row, 1] = sections[step, 2] * value - sections[step, 5] * output
                value = output
            filtered[row, index] = value
    return filtered
