"""Text from files, devices and users: decoding it, and keeping it inert wherever it is shown."""

import codecs
import re

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Control codes, line separators, the marks that reorder text, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")


def detect_encoding(head: bytes) -> tuple[str, int]:
    """The encoding that a file's first bytes show, and the length of its byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding, len(mark)
    even, odd = head[0:512:2], head[1:512:2]
    for text, zeros, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if len(zeros) >= 2 and zeros.count(0) > 0.7 * len(zeros) and text.count(0) < 0.1 * len(text):
            return encoding, 0
    return "utf-8", 0


def decode_as(data: bytes, encoding: str = "utf-8") -> str:
    """Decode without failing. What is not valid UTF-8 is taken for Windows or Latin-1 text."""
    if encoding != "utf-8":
        return data.decode(encoding, "replace")
    for attempt in ("utf-8", "cp1252"):
        try:
            return data.decode(attempt)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def decode_text(data: bytes) -> str:
    """A whole text file, saved as UTF-8, UTF-16 or Latin-1, with or without a byte-order mark."""
    encoding, start = detect_encoding(data)
    return decode_as(data[start:], encoding)


def terminal_safe(text: str) -> str:
    """One line that cannot move the cursor, change colours or reorder what follows."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def spreadsheet_safe(text: str) -> str:
    """A one-line cell that a spreadsheet will not run as a formula. Plain numbers pass unchanged."""
    cell = terminal_safe(text)
    runs = cell.lstrip(' "').startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
