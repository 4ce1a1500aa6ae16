"""The fuzzy system as a TOML file that people can read and edit."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.classifiers.fuzzy.inference import LETTERS, LEVELS, N_SYSTEMS, FuzzySystem
from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.core.text import decode_text
from eegwatch.dsp.features import FEATURE_NAMES

FILE_NAME = "fuzzy.toml"
FORMAT_VERSION = 1
_MAX_BYTES = 1_000_000
_LARGEST_NUMBER = 1e30
_KEYS = ("format_version", "shared_input", "letter_values", "memberships", "rules")
_HEADER = """\
# Memberships and rules of eegwatch's fuzzy risk system. To use an edited copy, name it as
# analysis.fuzzy_rules in the settings. The seizure network is trained with the rules that come with it.
format_version = {version}

# The feature that is paired with each of the other six.
shared_input = "{shared}"

# Where the output triangles of U (normal), W, X, Y and Z (very high) peak.
letter_values = {values}

# Where the triangles of very low, low, medium, high and very high peak. Each falls to 0 at its
# neighbours' peaks; the outer two stay at 1 beyond their own.
[memberships]"""
_RULES_HEADER = """
# One table for each letter of the code, in order. Down: the shared input, from very low to very high.
# Across: the table's own input, from very low to very high.
[rules]"""


def load_fuzzy_system(path: str | Path | None = None) -> FuzzySystem:
    """Read the memberships and rules of a fuzzy system.

    Parameters
    ----------
    path : path, optional
        A TOML file like the output of ``eegwatch fuzzy --rules``. By default, the shipped one.

    Returns
    -------
    FuzzySystem
        The system, whose `explain` lists the rules that fire for an epoch.
    """
    path = Path(path or SHIPPED_MODELS / FILE_NAME)
    remedy = "start from the output of `eegwatch fuzzy --rules`"
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError(f"it has more than {_MAX_BYTES:,} bytes")
        text = "\n".join(decode_text(path.read_bytes()).splitlines())
        return fuzzy_from_dict(tomllib.loads(text))
    except OSError as error:
        raise InputError(f"The fuzzy rules {path} cannot be read ({error.strerror}); check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"The fuzzy rules {path} cannot be used ({error}); {remedy}.") from error


def fuzzy_from_dict(document: Mapping[str, Any]) -> FuzzySystem:
    """Raises ValueError, naming the fault, unless the document is a whole and valid system."""
    if missing := [key for key in _KEYS if key not in document]:
        raise ValueError(f"{missing[0]} is missing")
    if document["format_version"] != FORMAT_VERSION:
        raise ValueError(f"format_version is {document['format_version']!r} and only {FORMAT_VERSION} is known")
    if unknown := [key for key in document if key not in _KEYS]:
        raise ValueError(f"{unknown[0]!r} is not one of {', '.join(_KEYS)}")
    peaks, tables = document["memberships"], document["rules"]
    if not isinstance(peaks, dict) or not isinstance(tables, dict) or len(tables) != N_SYSTEMS:
        raise ValueError(f"[memberships] must be a table, and [rules] a table of {N_SYSTEMS} inputs")
    inputs = (document["shared_input"], *tables)
    for name in (*inputs, *peaks):
        if name not in FEATURE_NAMES:
            raise ValueError(f"{name!r} is not one of the features {', '.join(FEATURE_NAMES)}")
    return FuzzySystem(
        inputs,
        np.array([_rising(f"memberships.{name}", peaks.get(name)) for name in inputs]),
        np.array([_table(name, rows) for name, rows in tables.items()], np.int64),
        _rising("letter_values", document["letter_values"]),
    )


def _rising(key: str, values: object) -> FloatArray:
    if isinstance(values, list) and all(type(v) in (int, float) and abs(v) < _LARGEST_NUMBER for v in values):
        array = np.array(values, np.float64)
        if len(array) == len(LEVELS) and (np.diff(array) > 1 / _LARGEST_NUMBER).all():
            return array
    raise ValueError(f"{key} must be {len(LEVELS)} finite numbers, each above the last")


def _table(name: str, rows: object) -> list[list[int]]:
    size = len(LEVELS)
    if isinstance(rows, list) and len(rows) == size and all(isinstance(row, str) for row in rows):
        table = ["".join(row.upper().split()) for row in rows]
        if all(len(row) == size and set(row) <= set(LETTERS) for row in table):
            return [[LETTERS.index(letter) for letter in row] for row in table]
    raise ValueError(f"rules.{name} must be {size} rows, each {size} of the letters {' '.join(LETTERS)}")


def fuzzy_to_dict(system: FuzzySystem) -> dict[str, Any]:
    """The inverse of `fuzzy_from_dict`, in types that JSON can hold."""
    return {
        "format_version": FORMAT_VERSION,
        "shared_input": system.inputs[0],
        "letter_values": system.letter_values.tolist(),
        "memberships": dict(zip(system.inputs, system.peaks.tolist(), strict=True)),
        "rules": {
            name: [" ".join(LETTERS[letter] for letter in row) for row in table]
            for name, table in zip(system.inputs[1:], system.rules, strict=True)
        },
    }


def fuzzy_to_text(system: FuzzySystem) -> str:
    document = fuzzy_to_dict(system)
    lines = [_HEADER.format(version=FORMAT_VERSION, shared=system.inputs[0], values=document["letter_values"])]
    lines += [f"{name} = {peaks}" for name, peaks in document["memberships"].items()]
    lines.append(_RULES_HEADER)
    for name, rows in document["rules"].items():
        lines += [f"{name} = [", *(f'    "{row}",  # {level}' for row, level in zip(rows, LEVELS, strict=True)), "]"]
    return "\n".join(lines) + "\n"
