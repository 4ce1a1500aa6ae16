"""Recognising scalp electrodes in the many ways that devices label them."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

from eegwatch.core.label_words import kind_by_word

Side: TypeAlias = Literal["left", "right", "midline"]

_ROWS = ("Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I")
_ROW_SPELLING = {row.upper(): row for row in _ROWS}
_NAME = rf"({'|'.join(_ROW_SPELLING)})(Z|10|[1-9])"
# One or two names, perhaps run together with a prefix or a reference, as in EEGFP1, FP1F7 and FP1REF.
_ELECTRODES = re.compile(rf"(?:EEG|RAW|POL)?{_NAME}(?:{_NAME})?(?:REF|LE|AVG?|CAR|[AM][12])?")
# The 10-5 system, and the ear, mastoid, eye, cerebellar and sphenoidal electrodes, none of which the montage uses.
_OTHER_SITE = re.compile(r"(AF|FP|[FTCPOIN]){1,3}P?(Z|\d{1,2}H?)|(A|M|E|CB|SP|PG)[12]")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def _tokens(label: str) -> list[str]:
    return re.findall("[A-Z0-9]+", label.upper())


@lru_cache(maxsize=4096)
def electrodes_of(label: str) -> tuple[str, ...]:
    """The 10-10 names in a label: one if it is referential, two if bipolar, none if it is not recognised.

    ``EEG T3-Ref`` gives ``("T7",)``, and both ``FP1-F7`` and ``EEG Fp1-Ref-EEG F7-Ref`` give ``("Fp1", "F7")``.
    """
    if kind_by_word(label):
        return ()
    found: list[str] = []
    for token in _tokens(label):
        if match := _ELECTRODES.fullmatch(token):
            names = (_ROW_SPELLING[row] + place.lower() for row, place in (match.group(1, 2), match.group(3, 4)) if row)
            found += [_OLD_NAMES.get(name, name) for name in names]
        elif not found and _OTHER_SITE.fullmatch(token):
            break  # A1-T3 is not a recording of T3.
    return tuple(found[:2])


def names_a_site(label: str) -> bool:
    """Whether the label names a place for an EEG electrode, in the 10-10 system or beside it."""
    first = next((token for token in _tokens(label) if token not in ("EEG", "POL")), "")
    return bool(electrodes_of(label) or _OTHER_SITE.fullmatch(first))


def is_cut_off_pair(label: str) -> bool:
    """EDF's 16 characters leave ``EEG Fp1-Ref-EEG`` of a pair, which must not be taken for one electrode."""
    first, *rest = _tokens(label) or [""]
    return first in ("EEG", "POL") and any(
        first.startswith(token) and token.isalpha() for token in rest[-1:] if len(rest) > 1
    )


def side_of(label: str) -> Side | None:
    """The hemisphere that a channel looks at; None if unknown or if it spans both."""
    electrodes = electrodes_of(label)
    parities = {int(name[-1]) % 2 for name in electrodes if name[-1] != "z"}
    if not electrodes or len(parities) == 2:
        return None
    if not parities:
        return "midline"
    return "left" if parities == {1} else "right"
