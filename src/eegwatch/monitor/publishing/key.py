"""A ward's key: 256 random bits in a file that only its owner can read."""

import base64
import os
import re
import secrets
import sys
from dataclasses import dataclass, field
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.paths import expand_home
from eegwatch.core.text import decode_text

_FORMAT_VERSION = 1
_KEY_LINE = re.compile(r"eegwatch-key-(\d{1,3}):([\w-]*)", re.ASCII)
_KEY_CHARACTERS = 43
_MOST_BYTES = 4096


@dataclass(frozen=True)
class Key:
    secret: bytes = field(default_factory=lambda: secrets.token_bytes(32), repr=False)


def make_key(path: Path) -> None:
    """Write a new key. An existing file is never replaced, since beds may depend on it."""
    line = f"eegwatch-key-{_FORMAT_VERSION}:{base64.urlsafe_b64encode(Key().secret).decode().rstrip('=')}\n"
    try:
        descriptor = os.open(expand_home(path), os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise InputError(f"{path} exists already; give --make-key a new name, or delete the old key first.") from None
    except OSError as error:
        raise InputError(f"The key {path} cannot be written ({error.strerror}); check the folder.") from None
    with os.fdopen(descriptor, "w", encoding="ascii") as file:
        file.write(line)


def read_key(path: Path) -> Key:
    """Read a key, however an editor or a copy has saved it. No error quotes the file's content."""
    try:
        with expand_home(path).open("rb") as file:
            found = _KEY_LINE.findall(decode_text(file.read(_MOST_BYTES)))
    except OSError as error:
        raise InputError(f"The key {path} cannot be read ({error.strerror}); check the path.") from None
    if len(found) == 1 and int(found[0][0]) > _FORMAT_VERSION:
        raise InputError(f"The key {path} is from a later release; upgrade eegwatch to use it.")
    if len(found) != 1 or len(found[0][1]) != _KEY_CHARACTERS:
        raise InputError(f"{path} does not hold one whole key; copy it again, or make one with `ward --make-key`.")
    return Key(base64.urlsafe_b64decode(found[0][1] + "="))


def exposure_warning(path: Path) -> str | None:
    """Return a warning if other users can read the key, as happens when it is copied on a memory stick."""
    if sys.platform == "win32" or not expand_home(path).stat().st_mode & 0o077:
        return None
    return f"Other users of this computer can read the key {path}; run `chmod 600` on it."
