"""Where electrodes sit, and how activity at one place shows at the others."""

from collections.abc import Sequence

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray

# The head seen from above: x to the right, y to the nose, and 1 at the ring through Fpz, T3, Oz and T4.
_LEFT = {
    ("Fp1", "Fp2"): (-0.31, 0.95),
    ("AF7", "AF8"): (-0.59, 0.81),
    ("F7", "F8"): (-0.81, 0.59),
    ("F3", "F4"): (-0.41, 0.52),
    ("T3", "T4"): (-1.0, 0.0),
    ("C3", "C4"): (-0.5, 0.0),
    ("TP9", "TP10"): (-1.15, -0.38),
    ("T5", "T6"): (-0.81, -0.59),
    ("P3", "P4"): (-0.41, -0.52),
    ("O1", "O2"): (-0.31, -0.95),
}
_POSITIONS = {
    **{left: (x, y) for (left, _), (x, y) in _LEFT.items()},
    **{right: (-x, y) for (_, right), (x, y) in _LEFT.items()},
    **{"Fz": (0.0, 0.5), "Cz": (0.0, 0.0), "Pz": (0.0, -0.5)},
}


def position_of(electrode: str) -> tuple[float, float]:
    if electrode not in _POSITIONS:
        raise InputError(f"The simulator has no electrode {electrode!r}; choose from {', '.join(_POSITIONS)}.")
    return _POSITIONS[electrode]


class Head:
    """A set of electrodes. Fields are columns, ready to multiply a time course."""

    def __init__(self, electrodes: Sequence[str]) -> None:
        self.electrodes = tuple(electrodes)
        self.positions = np.array([position_of(name) for name in electrodes])

    def __len__(self) -> int:
        return len(self.electrodes)

    def distance(self, centre: tuple[float, float]) -> FloatArray:
        return np.asarray(np.linalg.norm(self.positions - centre, axis=1, keepdims=True))

    def field(self, centre: tuple[float, float], width: float) -> FloatArray:
        """1 at the centre, falling off as a bell."""
        return np.exp(-0.5 * (self.distance(centre) / width) ** 2)

    def mirrored_field(self, centre: tuple[float, float], width: float) -> FloatArray:
        """The same field on both hemispheres."""
        return np.maximum(self.field(centre, width), self.field((-centre[0], centre[1]), width))

    def blur(self, width: float) -> FloatArray:
        """A matrix that makes independent rows resemble their neighbours, as the skull does, at the same power."""
        weights = np.hstack([self.field((x, y), width) for x, y in self.positions])
        return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))
