"""Results as text and as JSON."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eegwatch.core.text import terminal_safe


def number(value: float | None, form: str = ".2f") -> str:
    return "n/a" if value is None or not math.isfinite(value) else format(value, form)


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    lines = [[terminal_safe(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip() for first, *others in lines
    )


def json_text(value: object, *, indent: int | None = 2) -> str:
    """Strict JSON, in which NaN and infinity are null."""
    return json.dumps(_finite(value), indent=indent, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def tell(*sentences: str) -> None:
    """Remarks and warnings go to standard error, so that standard output holds only the result."""
    for sentence in sentences:
        print(terminal_safe(sentence), file=sys.stderr, flush=True)


def warn_by_channel(warnings: Iterable[tuple[str, str]]) -> None:
    """Print each sentence once, after the channels that it concerns."""
    channels: dict[str, list[str]] = {}
    for channel, sentence in warnings:
        channels.setdefault(sentence, []).append(channel)
    tell(*(f"Warning ({', '.join(names)}): {sentence}" for sentence, names in channels.items()))
