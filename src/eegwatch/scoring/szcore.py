"""SzCORE's event and sample counts for one recording, by the `timescoring` library."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from timescoring.annotations import Annotation as Mask
from timescoring.scoring import EventScoring, SampleScoring

from eegwatch.core.signal import Annotation


class Counts(NamedTuple):
    """Of events, or of seconds."""

    reference: int
    hits: int
    false: int


def szcore_counts(
    reference: Sequence[Annotation], detected: Sequence[Annotation], duration_s: float
) -> tuple[Counts, Counts]:
    """The event counts and the sample counts."""
    masks = [Mask(_seconds_in(events, duration_s), 1) for events in (reference, detected)]
    event, sample = (
        Counts(int(scores.refTrue), int(scores.tp), int(scores.fp))
        for scores in (EventScoring(*masks), SampleScoring(*masks))
    )
    return event, sample


def _seconds_in(events: Sequence[Annotation], duration_s: float) -> NDArray[np.bool_]:
    """As in SzCORE, times are cut to whole seconds. A mark without a length still covers one."""
    mask = np.zeros(max(1, int(duration_s)), bool)
    for event in events:
        start, stop = int(event.onset_s), int(event.onset_s + event.duration_s)
        mask[max(0, start) : max(0, stop, start + 1)] = True
    return mask
