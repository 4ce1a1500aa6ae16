"""Gradient-boosted trees as plain arrays, so that they are stored as data and run without scikit-learn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.seizure.inputs import Float32Array
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel

LEAF = -1


class Trees(NamedTuple):
    """All nodes in depth-first order, so that a node's left child is the next one."""

    roots: NDArray[np.int64]
    inputs: NDArray[np.int64]
    """The input that each node tests, or `LEAF`."""
    values: FloatArray
    """The largest input that goes left; for a leaf, its log odds."""
    right: NDArray[np.int64]

    def check(self, n_inputs: int) -> None:
        """The compiled loop does not check its indices, so this raises `ValueError` for any that could go astray."""
        n_nodes = len(self.inputs)
        if any(array.ndim != 1 for array in self) or not n_nodes == len(self.values) == len(self.right):
            raise ValueError("the trees' arrays do not fit together")
        forks = np.flatnonzero(self.inputs != LEAF)
        bounds = ((self.roots, 0, n_nodes), (self.inputs, LEAF, n_inputs), (self.right[forks], forks + 2, n_nodes))
        if not all(((array >= least) & (array < limit)).all() for array, least, limit in bounds):
            raise ValueError("a tree points outside itself")

    def log_odds(self, rows: Float32Array) -> FloatArray:
        out = np.zeros(len(rows))
        _descend(rows, *self, out)
        return out


@kernel
def _descend(
    rows: Float32Array,
    roots: NDArray[np.int64],
    inputs: NDArray[np.int64],
    values: FloatArray,
    right: NDArray[np.int64],
    out: FloatArray,
) -> None:
    for root in roots:
        for row in range(len(rows)):
            node = root
            while inputs[node] != LEAF:
                node = node + 1 if rows[row, inputs[node]] <= values[node] else right[node]
            out[row] += values[node]
