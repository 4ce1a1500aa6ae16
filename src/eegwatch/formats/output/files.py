"""Writing files that are private to the user and stay whole through a crash or a full disk."""

import os
import time
from contextlib import suppress
from pathlib import Path

from eegwatch.core.disk import held_open_text, sync_to_disk

# A virus scanner or an indexer lets go of a file within moments.
_RETRIES_AFTER_S = (0.02, 0.05, 0.1)


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def replace_text(path: Path, text: str) -> None:
    """Put the whole new content in place in one step, or leave the old content."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with open(draft, "wb", opener=_private) as file:
            file.write(text.encode(errors="replace"))
            file.flush()
            sync_to_disk(file.fileno())
        _replace(draft, path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise


def _replace(draft: Path, path: Path) -> None:
    for wait_s in _RETRIES_AFTER_S:
        try:
            draft.replace(path)
        except PermissionError as error:
            if not held_open_text(error):
                raise
            time.sleep(wait_s)
        else:
            return
    draft.replace(path)


def append_text(path: Path, text: str, *, sync: bool = False) -> None:
    """Add all of the text or none of it, so that trying again later leaves no broken line."""
    with open(path, "a+b", buffering=0, opener=_private) as file:
        size = file.tell()
        file.seek(max(0, size - 1))
        line_left_open = file.read(1) not in (b"", b"\n")
        remaining = memoryview(b"\n" * line_left_open + text.encode(errors="replace"))
        try:
            while remaining:
                remaining = remaining[file.write(remaining) :]
            if sync:
                sync_to_disk(file.fileno())
        except OSError:
            with suppress(OSError):
                file.truncate(size)
            raise
