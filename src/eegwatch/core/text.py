"""Text from files, devices and users: decoding it, and keeping it inert wherever it is shown."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Control codes, line separators, the marks that reorder text, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# What other scripts look like when they are read as Windows-1252.
_GARBLED = re.compile(
    r"""
    [À-ÿ]{3} | [¡-ÿ]{4} | \b[À-ÿ]{2}\b        # Accented letters and signs, and nothing else
    | \b[À-ÖØ-Þ]\w?\d                         # An electrode's name in Cyrillic or Greek
    | [\x80-\x9fƒ\u02c6\u02dc¤¦¨¬¯\xb8ðþ]     # What Western text hardly has
    | [^\W\d][¢£¥§©¶¹±³¼½¾×][^\W\d]           # Other signs within a word
    | Ã[\x80-¿]                               # UTF-8, encoded twice
    """,
    re.VERBOSE,
)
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
    with suppress(UnicodeDecodeError):
        text, n_used = codecs.utf_8_decode(data, "strict", False)
        # A field of fixed width may end within a character. Alone, such an end is Latin-1, as in "café".
        if n_used == len(data) or not text.isascii():
            return text
    with suppress(UnicodeDecodeError):
        return data.decode("cp1252")
    return data.decode("latin-1")


def decode_text(data: bytes) -> str:
    """A whole text file, saved as UTF-8, UTF-16 or Latin-1, with or without a byte-order mark."""
    encoding, start = detect_encoding(data)
    return decode_as(data[start:], encoding)


def code_page_notes(texts: Iterable[str]) -> list[str]:
    """A warning if any of these looks like text of another code page that was read as Western."""
    garbled = next((text for text in texts if not text.isascii() and _GARBLED.search(text)), None)
    if garbled is None:
        return []
    return [
        f"Some text, such as {terminal_safe(garbled[:30])!r}, seems to be in a non-Western code page and is garbled, "
        "so electrodes and seizure marks in it are not recognised; save it as UTF-8, or use Latin labels."
    ]


def terminal_safe(text: str) -> str:
    """One line that cannot move the cursor, change colours or reorder what follows."""
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", text)


def spreadsheet_safe(text: str) -> str:
    """A one-line cell that a spreadsheet will not run as a formula. Plain numbers pass unchanged."""
    cell = terminal_safe(text)
    runs = cell.lstrip(' "').startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
