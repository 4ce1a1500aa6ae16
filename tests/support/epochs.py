"""Real epochs, as the live kernels receive them."""

import numpy as np

from eegwatch.config.settings import Settings
from eegwatch.dsp.correlation_dimension import EMBEDDING
from eegwatch.dsp.epochs import EpochStream
from eegwatch.formats.opening import open_recording


def real_epochs(data, count):
    """Rows of 400 samples, in equal numbers from seizures, waking and sleep."""
    sets = ("chbmit_ictal", "siena_spliced", "awake_clean", "awake_headset", "sleep_deep")
    rows = []
    for name in sets:
        usable = []
        for path in sorted((data / "eeg" / name).glob("*.edf"))[:3]:
            recording = open_recording(path)
            batch = EpochStream(recording.info, Settings()).push(next(recording.chunks(40)))
            usable.extend(batch.signal_uv[batch.usable])
        rows.extend(np.random.default_rng(0).permutation(usable)[: count // len(sets)])
    return np.array(rows)


def index_delay(row):
    """The delay that `dimension_index` uses, worked out independently."""
    centred = row - row.mean()
    correlations = np.correlate(centred, centred, "full")[len(row) - 1 :] / (centred @ centred)
    return min(int(np.argmax(correlations <= 1 / np.e)), len(row) // (3 * (EMBEDDING - 1)))
