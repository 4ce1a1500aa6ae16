"""The header of an EDF or BDF file: read leniently, written strictly."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import accumulate
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.text import decode_as
from eegwatch.formats import limits

BDF_MAGIC = b"\xffBIOSEMI"
EDF_MAGIC = b"0       "
RECORD_COUNT_OFFSET = 236
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MAIN_WIDTHS = (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)
_SIGNAL_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class SignalHeader:
    label: str
    transducer: str
    unit: str
    physical_min: float
    physical_max: float
    digital_min: float
    digital_max: float
    prefiltering: str
    samples_per_record: int
    reserved: str = ""

    @property
    def holds_annotations(self) -> bool:
        return self.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")

    @property
    def scale(self) -> tuple[float, float] | None:
        """Gain and offset from digital to physical values; None if the ranges are empty or unreadable."""
        digital_range = self.digital_max - self.digital_min
        gain = (self.physical_max - self.physical_min) / digital_range if digital_range else 0.0
        offset = self.physical_min - gain * self.digital_min
        return (gain, offset) if gain and math.isfinite(gain) and math.isfinite(offset) else None


@dataclass(frozen=True)
class Header:
    sample_bytes: int
    recording: str
    start_time: datetime | None
    """In whole seconds; the first record holds the fraction."""
    variant: str
    """The reserved field, such as ``EDF+C``."""
    n_records: int
    """As stated, which may be -1 or wrong."""
    record_s: float
    signals: tuple[SignalHeader, ...]
    patient: str = "X X X X"
    """Written, but never read, so that no patient's details pass from a file into results."""

    @property
    def n_bytes(self) -> int:
        return 256 * (len(self.signals) + 1)

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """The byte at which each signal starts within a record, and then the record's length."""
        return (0, *accumulate(signal.samples_per_record * self.sample_bytes for signal in self.signals))

    @property
    def record_bytes(self) -> int:
        return self.offsets[-1]

    @property
    def discontinuous(self) -> bool:
        return self.variant[3:5].upper() == "+D"

    def to_bytes(self) -> bytes:
        start = self.start_time or datetime(1985, 1, 1)
        main: tuple[str | float, ...] = (
            self.patient, self.recording, f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", self.n_bytes, self.variant,
            self.n_records, self.record_s, len(self.signals),
        )  # fmt: skip
        fields = [_field(value, width) for value, width in zip(main, _MAIN_WIDTHS[1:], strict=True)]
        columns = zip(*(vars(signal).values() for signal in self.signals), strict=True)
        fields += [_field(value, width) for row, width in zip(columns, _SIGNAL_WIDTHS, strict=True) for value in row]
        return (BDF_MAGIC if self.sample_bytes == 3 else EDF_MAGIC) + b"".join(fields)


def number_field(value: float) -> str:
    """The closest that eight characters can come to a number."""
    plain = (f"{value:.{decimals}f}" for decimals in range(6, -1, -1))
    trimmed = (text.rstrip("0").rstrip(".") if "." in text else text for text in plain)
    exponential = (f"{value:.{decimals}E}" for decimals in (2, 1, 0))
    return min((text for text in (*trimmed, *exponential) if len(text) <= 8), key=lambda text: abs(float(text) - value))


def _field(value: str | float, width: int) -> bytes:
    text = value if isinstance(value, str) else number_field(value)
    return re.sub("[^ -~]", "_", text)[:width].ljust(width).encode("ascii")


def looks_like_edf(head: bytes) -> bool:
    return head.startswith((BDF_MAGIC, EDF_MAGIC)) and b"\n" not in head[168:256] and head[252:256].strip().isdigit()


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        main = file.read(256)
        if len(main) < 256:
            raise _damaged(path, "it ends within the header")
        _, _, recording, date, time, _, variant, count, duration, n_text = _cut(main, _MAIN_WIDTHS)
        n_signals = _whole_number(path, n_text, "number of signals")
        limits.check_channel_count(path, n_signals)
        rest = file.read(256 * n_signals)
    if len(rest) < 256 * n_signals:
        raise _damaged(path, f"it promises {n_signals} signals but ends within the header")
    fields = _cut(rest, [width for width in _SIGNAL_WIDTHS for _ in range(n_signals)])
    header = Header(
        3 if main[0] == BDF_MAGIC[0] or variant.startswith(("24BIT", "BDF+")) else 2,
        recording,
        _start_time(date, time, recording),
        variant,
        int(count) if re.fullmatch("[0-9]+", count) else -1,
        _number(duration),
        tuple(_signal(path, fields[row::n_signals]) for row in range(n_signals)),
    )
    if not 0 < header.record_bytes <= limits.MAX_RECORD_BYTES and not _is_one_long_record(path, header):
        raise _damaged(path, f"it promises data records of {header.record_bytes:,} bytes, which it does not hold")
    return header


def _is_one_long_record(path: Path, header: Header) -> bool:
    """Some exporters put a whole night into one record. That is readable if the file really holds it."""
    annotation_bytes = sum(3 * signal.samples_per_record for signal in header.signals if signal.holds_annotations)
    return annotation_bytes <= limits.MAX_RECORD_BYTES and 0 < header.record_bytes <= path.stat().st_size


def _cut(data: bytes, widths: Sequence[int]) -> list[str]:
    starts = accumulate(widths, initial=0)
    return [
        decode_as(data[at : at + width]).replace("\0", " ").strip() for at, width in zip(starts, widths, strict=False)
    ]


def _signal(path: Path, fields: list[str]) -> SignalHeader:
    label, transducer, unit, *ranges, prefiltering, n_samples, reserved = fields
    physical_min, physical_max, digital_min, digital_max = map(_number, ranges)
    samples_per_record = _whole_number(path, n_samples, f"number of samples for {label!r}")
    return SignalHeader(
        label, transducer, unit, physical_min, physical_max, digital_min, digital_max, prefiltering,
        samples_per_record, reserved,
    )  # fmt: skip


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _whole_number(path: Path, text: str, what: str) -> int:
    value = _number(text)
    if not (0 <= value < 1e8 and value.is_integer()):
        raise _damaged(path, f"its {what} is {text!r}")
    return int(value)


def _start_time(date: str, time: str, recording: str) -> datetime | None:
    if recording.startswith("Startdate X") and (date, time) == ("01.01.85", "00.00.00"):
        return None
    try:
        day, month, year, hour, minute, second = map(int, re.findall("[0-9]+", f"{date.replace('yy', '0')} {time}"))
        full_year = re.match(r"Startdate \d\d-[A-Za-z]{3}-(\d{4})", recording)
        year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
        return datetime(year, month, day, hour, minute, second)
    except (ValueError, OverflowError):
        return None


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is not a readable EDF or BDF file, since {cause}; copy or export it again.")
