"""What the artefact network learns from: made-up artefacts, against seizures and plain background.

Unlike the seizure network it sees little noise. It has only to know a few kinds of artefact well, and to let
everything else pass.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from eegwatch.classifiers.fuzzy import FuzzySystem
from eegwatch.classifiers.seizure.inputs import Float32Array, InputScaling
from eegwatch.classifiers.seizure.network import Network
from eegwatch.training.seizure.artefact_clips import ArtefactClip
from eegwatch.training.seizure.fitting import Bags, ensemble, fit_member

_ROWS_PER_STEP = {"artefact": 200, "background": 100, "seizure": 160, "covered seizure": 120}
_ROW_NOISE, _LOG_GAIN_NOISE = 0.15, 0.4
_NOISE_ROWS = 20_000
_WEIGHT_DECAY = 0.1
# Bounds memory whatever the size of the corpus.
_MOST_LESSONS = 4000


class ArtefactExamples:
    """`seizure_rows` are single channels of seizure epochs, in the scaling given."""

    def __init__(
        self, lessons: Sequence[ArtefactClip], seizure_rows: Float32Array, fuzzy: FuzzySystem, scaling: InputScaling
    ) -> None:
        pieces: dict[str, list[Float32Array]] = {kind: [] for kind in _ROWS_PER_STEP} | {"seizure": [seizure_rows]}
        for lesson in lessons[:: 1 + len(lessons) // _MOST_LESSONS]:
            for block in lesson.trace.blocks(fuzzy, scaling):
                shown = "artefact" if lesson.is_artefact else "covered seizure"
                for kind, epochs in ((shown, lesson.shown), ("background", lesson.plain)):
                    pieces[kind].append(block.context[block.usable & epochs[:, None]])
        self._rows = {kind: np.concatenate(each) for kind, each in pieces.items() if sum(map(len, each))}

    def fit(
        self, columns: NDArray[np.int64], per_log_gain: Float32Array, n_members: int, rng: Generator
    ) -> Network | None:
        """`per_log_gain` is how far each column moves with the log of the gain. None without artefacts to learn."""
        if "artefact" not in self._rows:
            return None
        pools = [(rows.take(columns, axis=1), _ROWS_PER_STEP[kind]) for kind, rows in self._rows.items()]
        is_artefact = np.repeat([kind == "artefact" for kind in self._rows], [count for _, count in pools])
        noise = rng.standard_normal((_NOISE_ROWS, len(columns)), np.float32) * _ROW_NOISE
        noise += rng.standard_normal((_NOISE_ROWS, 1), np.float32) * _LOG_GAIN_NOISE * per_log_gain

        def draw() -> Bags:
            rows = np.concatenate([pool[rng.integers(len(pool), size=count)] for pool, count in pools])
            rows += noise[rng.integers(_NOISE_ROWS - len(rows)) :][: len(rows)]
            return Bags(rows, np.ones(len(rows), np.int64), is_artefact)

        return ensemble(
            fit_member(draw, len(columns), rng, rounds=2, weight_decay=_WEIGHT_DECAY) for _ in range(n_members)
        )
