"""What eegwatch adds to the EDF+ and BDF+ files that it writes. Other readers can ignore all of it.

EDF has no NaN. A sample without a value repeats the channel's last level, moved to a nearby digital value that real
samples never take. Unlike an annotation, such a mark always fits into its own record, so it survives a crash.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote, unquote

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import Channel
from eegwatch.formats.edf.header import MONTHS, Header, SignalHeader
from eegwatch.formats.edf.records import Digital

FORMAT_VERSION = 1

MARK_PERIOD = 64
# Remainders of the digital value. They are odd, so that whole microvolts are stored exactly.
PADDING, MISSING, GAP = 29, 31, 33

# MNE leaves annotations that start with BAD out of its analyses.
GAP_TEXT = "BAD_gap: no signal arrived"
PADDING_TEXT = "BAD_padding: after the last sample"
MISSING_TEXT = "BAD_missing: no values on "
CLIPPED_TEXT = "BAD_clipped: out of range on "

_STAMP = re.compile(r"Startdate \S+ X X eegwatch_(\d+)(?: ([0-9a-f]+) (\d{1,9}\.\d+) (\d{1,13}))?")
_RATE = re.compile(r"rate (\d+(?:\.\d+)?) Hz")


@dataclass(frozen=True, order=True)
class Place:
    """Where a file belongs among the files of one run."""

    run: str
    layout_start_s: float
    """When this set of channels and rate began, in seconds from the run's first sample."""
    first_sample: int
    """Counted from `layout_start_s`."""


def recording_field(start_time: datetime | None, place: Place | None) -> str:
    date = f"{start_time:%d}-{MONTHS[start_time.month - 1]}-{start_time.year}" if start_time else "X"
    where = f" {place.run} {place.layout_start_s:.6f} {place.first_sample}" if place else ""
    return f"Startdate {date} X X eegwatch_{FORMAT_VERSION}{where}"


def version_of(header: Header) -> int | None:
    """None for a file that eegwatch did not write, or that another program has saved since."""
    match = _STAMP.match(header.recording)
    return int(match[1]) if match and (int(match[1]) > FORMAT_VERSION or exact_rate_hz(header)) else None


def place_of(header: Header) -> Place | None:
    match = _STAMP.match(header.recording)
    return Place(match[2], float(match[3]), int(match[4])) if match and match[2] and version_of(header) else None


def rate_field(rate_hz: float) -> str:
    return f"rate {rate_hz!r} Hz"


def exact_rate_hz(header: Header) -> float | None:
    """A record's duration has eight characters, which is too few for some rates."""
    first = header.signals[0]
    match = _RATE.fullmatch(first.reserved)
    if match and math.isclose(float(match[1]) * header.record_s, first.samples_per_record, rel_tol=1e-4):
        return float(match[1])
    return None


def transducer_field(channel: Channel) -> str:
    """The kind, and the name as it was before it was cut to a label's 16 ASCII characters."""
    name = channel.name
    while len(field := f"{channel.kind}: {quote(name, safe=' ', errors='replace')}") > 80 and name:
        name = name[:-1]
    return field


def kind_and_name(signal: SignalHeader) -> tuple[str, str]:
    kind, _, name = signal.transducer.partition(":")
    return kind if kind.isidentifier() else "other", unquote(name.strip()) or signal.label


def marked_rows(kinds: list[str]) -> NDArray[np.bool_]:
    """Trigger codes must stay exact, so those rows carry no marks, unless there is no other row."""
    marked = np.array([kind != "trigger" for kind in kinds])
    marked[0] |= not marked.any()
    return marked


def is_marked(digital: Digital) -> NDArray[np.bool_]:
    remainder = digital & (MARK_PERIOD - 1)
    return np.asarray((remainder == PADDING) | (remainder == MISSING) | (remainder == GAP))
