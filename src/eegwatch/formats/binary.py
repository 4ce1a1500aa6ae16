"""Plain arrays of numbers in a data file, described by an INI-like header beside it."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.core.text import decode_text
from eegwatch.formats.limits import read_small_file
from eegwatch.formats.stored import read_exactly
from eegwatch.formats.tables import parse_number


class IniFile:
    """Sections and keys in any letter case. configparser refuses the free text that real headers hold."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._sections: dict[str, list[str]] = {}
        current: list[str] = []
        for line in map(str.strip, re.split("[\r\n]", decode_text(read_small_file(path)))):
            if line.startswith("[") and line.endswith("]"):
                current = self._sections.setdefault(line[1:-1].strip().casefold(), [])
            elif line and not line.startswith(";"):
                current.append(line)

    def lines(self, section: str) -> list[str]:
        return self._sections.get(section.casefold(), [])

    def items(self, section: str) -> list[tuple[str, str]]:
        parts = (line.partition("=") for line in self.lines(section))
        return [(key.strip(), value.strip()) for key, equals, value in parts if equals]

    def text(self, section: str, key: str, default: str | None = None) -> str:
        value = next((value for own, value in self.items(section) if own.casefold() == key.casefold()), "") or default
        if value is None:
            raise InputError(f"{self.path} has no {key} under [{section}]; export the recording again.")
        return value

    def number(self, section: str, key: str, default: str | None = None) -> float:
        return self.parse(self.text(section, key, default), key)

    def parse(self, text: str, what: str) -> float:
        try:
            return parse_number(text)
        except InputError:
            raise InputError(f"{self.path} has {text[:40]!r} for {what}; put a number there.") from None


def sidecar(header: Path, stated_name: str, suffix: str) -> Path | None:
    """The file that a header names, or its namesake if both were renamed. Only the header's folder is searched."""
    names = [PureWindowsPath(stated_name.replace("$b", header.stem)).name, header.stem + suffix]
    beside = {path.name.casefold(): path for path in header.parent.iterdir()}
    found = [path for name in names for path in (header.parent / name, beside.get(name.casefold())) if path]
    return next((path for path in found if path.is_file()), None)


def data_file(header: Path, stated_name: str, suffix: str) -> Path:
    if (path := sidecar(header, stated_name, suffix)) is None:
        raise InputError(f"The data file {stated_name!r} is missing; put it in the same folder as {header}.")
    return path


@dataclass(frozen=True)
class BinaryArray:
    path: Path
    dtype: str
    n_channels: int
    offset: int = 0
    interleaved: bool = True
    """False if each channel is stored whole, one after the other."""

    def count_samples(self) -> int:
        return max(0, self.path.stat().st_size - self.offset) // (self.n_channels * np.dtype(self.dtype).itemsize)

    def read(self, first: int, stop: int) -> FloatArray:
        if self.interleaved:
            values = self._values(first * self.n_channels, (stop - first) * self.n_channels)
            return values.reshape(-1, self.n_channels).T
        length = self.count_samples()
        return np.array([self._values(row * length + first, stop - first) for row in range(self.n_channels)])

    def _values(self, start: int, count: int) -> FloatArray:
        size = np.dtype(self.dtype).itemsize
        return np.frombuffer(read_exactly(self.path, self.offset + start * size, count * size), self.dtype).astype(
            float
        )
