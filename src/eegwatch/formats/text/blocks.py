"""Reading a text file in blocks of whole lines, each of which can be found again by its byte offset."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.text import decode_as, detect_encoding
from eegwatch.formats.limits import MAX_LINE_BYTES
from eegwatch.formats.stored import read_exactly

_BLOCK_BYTES = 1 << 18
_BLANK = b"\0\xff"


@dataclass(frozen=True)
class Block:
    offset: int
    n_bytes: int
    first_line: int
    """Counted from 0."""


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._encoding, self._start = detect_encoding(file.read(512))

    def blocks(self) -> Iterator[tuple[Block, list[str]]]:
        offset, n_lines = self._start, 0
        with self.path.open("rb") as file:
            while file.seek(offset) == offset and (data := file.read(_BLOCK_BYTES)):
                # An SD card's file is made at full size beforehand, and stays blank after the last row.
                if self._encoding == "utf-8" and data.endswith((_BLANK[:1] * 64, _BLANK[1:] * 64)):
                    if not data.strip(_BLANK):
                        offset += len(data)
                        continue
                    data = data.rstrip(_BLANK)
                elif len(data) == _BLOCK_BYTES:
                    data = data[: self._end_of_last_line(data)]
                lines = self._lines(data)
                if not data or max(map(len, lines)) > MAX_LINE_BYTES:
                    raise InputError(
                        f"{self.path} has a line of over {MAX_LINE_BYTES:,} characters, which is the limit; "
                        "save it with one row for each sample and one column for each channel."
                    )
                yield Block(offset, len(data), n_lines), lines
                offset, n_lines = offset + len(data), n_lines + len(lines)

    def lines_of(self, block: Block) -> list[str]:
        return self._lines(read_exactly(self.path, block.offset, block.n_bytes))

    def _end_of_last_line(self, data: bytes) -> int:
        for ending in ("\n".encode(self._encoding), "\r".encode(self._encoding)):
            at = data.rfind(ending)
            while at > 0 and at % len(ending):
                at = data.rfind(ending, 0, at)
            if at >= 0:
                return at + len(ending)
        return 0

    def _lines(self, data: bytes) -> list[str]:
        text = decode_as(data, self._encoding).replace("\r\n", "\n").replace("\r", "\n")
        return text.removesuffix("\n").split("\n")
