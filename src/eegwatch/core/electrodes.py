"""Recognising scalp electrodes in the many ways that devices label them."""

import re
from typing import Literal, TypeAlias

Side: TypeAlias = Literal["left", "right", "midline"]

_ROWS = ("Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I")
_ROW_SPELLING = {row.upper(): row for row in _ROWS}
_ELECTRODE = re.compile(rf"({'|'.join(_ROW_SPELLING)})(Z|10|[1-9])")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|RAW)[\s._:-]*")


def electrodes_of(label: str) -> tuple[str, ...]:
    """The 10-10 names in a label: one if it is referential, two if bipolar, none if it is not recognised.

    ``EEG T3-Ref`` gives ``("T7",)`` and ``FP1-F7`` gives ``("Fp1", "F7")``.
    """
    parts = re.split(r"[-:/_]", _PREFIX.sub("", label.strip().upper()))
    found = []
    for part in parts[:2]:
        match = _ELECTRODE.fullmatch(part.strip(" ."))
        if not match:
            break
        name = _ROW_SPELLING[match[1]] + match[2].lower()
        found.append(_OLD_NAMES.get(name, name))
    return tuple(found)


def side_of(label: str) -> Side | None:
    """The hemisphere that a channel looks at; None if unknown or if it spans both."""
    electrodes = electrodes_of(label)
    parities = {int(name[-1]) % 2 for name in electrodes if name[-1] != "z"}
    if not electrodes or len(parities) == 2:
        return None
    if not parities:
        return "midline"
    return "left" if parities == {1} else "right"
