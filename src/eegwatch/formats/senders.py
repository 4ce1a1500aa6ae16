"""From an LSL sender's description, or the lack of one, to channels in microvolts. Live streams and XDF share this."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kinds
from eegwatch.core.label_words import words_of
from eegwatch.formats.cells import parse_number
from eegwatch.formats.channels import ChannelSet, describe_channels
from eegwatch.formats.timestamps import Timekeeping

MUSELSL = Timekeeping(overshoot_samples=24)
"""After a loss, muselsl advances its stamps by two packets too many."""
_FIELD_NAMES = {
    "label": ("label", "name"),
    "unit": ("unit", "units"),
    "type": ("type",),
    "factor": ("scaling_factor", "scalingfactor", "scalingFactor", "scale_factor"),
}
_COUNTER_WORD = re.compile(r"(sample|packet|package)?counter|(sample|packet|package)(count|index)")
_UNICORN = re.compile(r"unicorn|^un-\d{4}\.", re.IGNORECASE)
_UNICORN_LABELS = (
    *(f"EEG {number}" for number in range(1, 9)),
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Battery", "Counter", "Validation"),
)


@dataclass(frozen=True)
class Sender:
    name: str
    source_id: str
    sends_integers: bool
    labels: tuple[str, ...]
    units: tuple[str, ...]
    types: tuple[str, ...]
    factors: tuple[float | None, ...]
    notes: tuple[str, ...] = ()

    @classmethod
    def from_fields(
        cls, name: str, source_id: str, sends_integers: bool, field: Callable[[str], list[str]]
    ) -> "Sender":
        """`field` gives each channel's value for one field of the description, blank where there is none."""
        labels, units, types, factors = (
            tuple(next(filter(None, values), "") for values in zip(*map(field, names), strict=True))
            for names in _FIELD_NAMES.values()
        )
        sender = cls(name, source_id, sends_integers, labels, units, types, tuple(map(_factor, factors)))
        if any(labels):
            return sender
        if len(labels) == len(_UNICORN_LABELS) and _UNICORN.search(name):
            note = f"{name} has no channel labels; it is taken for a Unicorn, whose first 8 channels are EEG."
            return replace(sender, labels=_UNICORN_LABELS, notes=(note,))
        return replace(
            sender, notes=(f"{name} has no channel labels, so its channels are taken for EEG; see --channels.",)
        )

    @property
    def kinds(self) -> list[str]:
        return channel_kinds(self.labels, self.units, self.types)

    @property
    def counter_row(self) -> int | None:
        is_counter = (any(map(_COUNTER_WORD.fullmatch, words_of(label))) for label in self.labels)
        return next((row for row, found in enumerate(is_counter) if found), None)

    @property
    def timekeeping(self) -> Timekeeping:
        if self.name == "Muse" and self.source_id.startswith("Muse"):
            return MUSELSL
        return Timekeeping(counts=self.counter_row is not None)

    def channels(self, chosen_unit: str | None, kinds: list[str] | None = None) -> ChannelSet:
        """A scaling factor applies to integers only: some senders also state it on floats that are scaled already."""
        kinds = kinds or self.kinds
        described = describe_channels(self.labels, self.units, chosen_unit, kinds=kinds)
        described = replace(described, notes=(*described.notes, *self.notes))
        stated = [factor for factor, kind in zip(self.factors, kinds, strict=True) if kind == "eeg" and factor]
        if not self.sends_integers:
            return replace(described, unapplied_factor=stated[0] if stated and chosen_unit is None else None)
        if not (stated or described.unit_assumed or chosen_unit):
            note = (
                f"{self.name} sends whole numbers without a scaling factor; if they are counts, give --unit their step."
            )
            return replace(described, notes=(*described.notes, note))
        factors = [
            1.0 if kind == "trigger" else factor or 1.0 for factor, kind in zip(self.factors, kinds, strict=True)
        ]
        return replace(described, gains=described.gains * np.array(factors)[:, None])


def _factor(text: str) -> float | None:
    with suppress(InputError):
        return parse_number(text) or None
    return None
