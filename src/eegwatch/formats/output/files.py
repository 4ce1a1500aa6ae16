"""Writing files that are private to the user and stay whole through a crash or a full disk."""

import os
from contextlib import suppress
from pathlib import Path


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def replace_text(path: Path, text: str) -> None:
    """Put the whole new content in place in one step, or leave the old content."""
    draft = path.with_name(f".{path.name}.part")
    try:
        with open(draft, "wb", opener=_private) as file:
            file.write(text.encode(errors="replace"))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise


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
                os.fsync(file.fileno())
        except OSError:
            with suppress(OSError):
                file.truncate(size)
            raise
