"""Format 2 of the vigilance model: two small networks that read the summary of a window of one channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.features import INPUT_NAMES, N_INPUTS
from eegwatch.classifiers.vigilance.fields import digest, read_array
from eegwatch.core.signal import FloatArray

_ZERO = np.float32(0)


@dataclass(frozen=True, eq=False)
class Perceptron:
    """Layers of weights (inputs by units) and biases, with rectifiers between them and one linear output."""

    layers: tuple[tuple[FloatArray, FloatArray], ...]

    @classmethod
    def from_list(cls, fields: Sequence[Mapping[str, Any]]) -> "Perceptron":
        layers = tuple((read_array(f["weights"], "weights", 2), read_array(f["biases"], "biases", 1)) for f in fields)
        widths = [N_INPUTS, *(len(biases) for _, biases in layers)]
        if widths[-1] != 1 or any(w.shape != (widths[i], widths[i + 1]) for i, (w, _) in enumerate(layers)):
            raise ValueError("the layers do not fit together")
        return cls(layers)

    def as_list(self) -> list[dict[str, Any]]:
        return [{"weights": weights.tolist(), "biases": biases.tolist()} for weights, biases in self.layers]

    @cached_property
    def _single_precision(self) -> list[list[NDArray[np.float32]]]:
        """At twice the size, the weights would push the rest of a live analysis out of the processor's cache."""
        return [[part.astype(np.float32) for part in layer] for layer in self.layers]

    def __call__(self, inputs: FloatArray) -> FloatArray:
        *hidden, (last_weights, last_bias) = self._single_precision
        units = inputs.astype(np.float32)
        for weights, biases in hidden:
            units = units.dot(weights)
            units += biases
            np.maximum(units, _ZERO, out=units)
        return np.asarray((units.dot(last_weights) + last_bias)[..., 0], float)


@dataclass(frozen=True, eq=False)
class Student:
    sleep: Perceptron
    """The log odds that the wearer is asleep."""
    noise: Perceptron
    """The log odds that the channel carries noise and no EEG."""

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Student":
        if fields["inputs"] != list(INPUT_NAMES):
            raise ValueError("its inputs are not those of format 2")
        return cls(Perceptron.from_list(fields["sleep"]), Perceptron.from_list(fields["noise"]))

    def as_dict(self) -> dict[str, Any]:
        return {"inputs": list(INPUT_NAMES), "sleep": self.sleep.as_list(), "noise": self.noise.as_list()}

    @cached_property
    def version(self) -> str:
        return digest(self.as_dict())
