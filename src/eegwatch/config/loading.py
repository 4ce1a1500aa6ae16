"""Reading a settings file, and saying in one sentence what is wrong with a bad one."""

import re
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from eegwatch.config.notify import masked
from eegwatch.config.settings import Settings, dotted_keys
from eegwatch.core.errors import InputError
from eegwatch.core.paths import expand_home
from eegwatch.core.text import decode_text

MAX_SETTINGS_BYTES = 1_000_000
_WORD_KEYS = {"profile", "analysis.montage", "analysis.mains", "analysis.emd_backend", "analysis.sensitivity"}
_WORD_KEYS |= {"recording.format"}
_PATH_KEYS = ("analysis.models", "analysis.fuzzy_rules", "recording.folder", "key")
# Read a byte at a time as Western text, Cyrillic and East Asian words become runs of accented letters.
_OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f]{3,}|Ã[^\x00-\x7f]")
_DECIMAL_COMMA = re.compile(r"^(\s*[\w.]+\s*=\s*\d+),(\d{1,2}\s*(?:#.*)?)$", re.MULTILINE)
_CAPITALISED_BOOLEAN = re.compile(r"^(\s*[\w.]+\s*=\s*)(true|false)\b", re.MULTILINE | re.IGNORECASE)


def load_settings(path: Path | str | None = None, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Read settings: the defaults, then a file's values, then `overrides`.

    Parameters
    ----------
    path : path, optional
        A TOML file like the one that ``eegwatch config`` prints. A relative path in it starts at its folder.
    overrides : mapping, optional
        Values by the setting's full name, such as ``analysis.jobs``.

    Returns
    -------
    Settings

    Raises
    ------
    InputError
        If the file cannot be read, or a name or value is wrong. The message never quotes a notification address.
    """
    values = (_read_file(Path(path)) if path is not None else {}) | dict(overrides or {})
    if "notify" in values:
        values = {"notify.urls": values.pop("notify")} | values
    nested: dict[str, Any] = {}
    for key, value in values.items():
        _check_known(key)
        section, _, name = key.rpartition(".")
        target = nested.setdefault(section, {}) if section else nested
        target[name] = str(value).strip().lower() if key in _WORD_KEYS else value
    try:
        return Settings.model_validate(nested)
    except ValidationError as error:
        raise InputError(_complaint(error.errors()[0])) from None


def _complaint(error: Mapping[str, Any]) -> str:
    key = ".".join(part for part in error["loc"] if isinstance(part, str))
    remedy = error["msg"].replace("Input should", "it should").replace("Value error, ", "")
    if key == "format_version":
        remedy = "upgrade eegwatch to read this file"
    # What stands where an address belongs is a secret even if it is misspelt, and so is an address anywhere else.
    in_place_of_address = key.startswith("notify.") and not key.endswith(("_s", "also", "picture"))
    is_secret = in_place_of_address or "SecretStr" in repr(masked(error["input"]))
    found = "missing" if error["type"] == "missing" else "not valid" if is_secret else repr(error["input"])
    return f"The setting {key} is {found}; {remedy[0].lower()}{remedy[1:]}."


def _check_known(key: str) -> None:
    known = dotted_keys()
    if key not in known:
        by_name = {dotted.rpartition(".")[2]: dotted for dotted in known}
        guesses = [by_name[name] for name in get_close_matches(key.rpartition(".")[2], by_name, 1)]
        guesses += get_close_matches(key, known, 1)
        remedy = f"did you mean {guesses[0]}?" if guesses else "`eegwatch config` lists those there are."
        raise InputError(f"There is no setting {key.partition('://')[0]!r}; {remedy}")


def _read_file(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SETTINGS_BYTES + 1)
    except OSError as error:
        raise InputError(f"The settings file {path} cannot be read ({error.strerror}); check the path.") from error
    if len(content) > MAX_SETTINGS_BYTES:
        raise InputError(f"{path} is over {MAX_SETTINGS_BYTES:,} bytes; give --config a file from `eegwatch config`.")
    text = decode_text(content)
    if len(text) == len(content) and (garbled := _OTHER_CODE_PAGE.search(text)):
        raise InputError(f"{path} is in an unknown code page (near {garbled[0][:20]!r}); save it as UTF-8.")
    try:
        document = tomllib.loads(_tidied(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML ({error}); compare it with `eegwatch config`.") from error
    values: dict[str, Any] = {}
    for key, value in document.items():
        entries = {f"{key}.{name}": inner for name, inner in value.items()} if isinstance(value, dict) else {key: value}
        for dotted, inner in entries.items():
            if (normal := dotted.lower().replace("-", "_")) in values:
                raise InputError(f"{path} sets {normal} twice; remove one.")
            values[normal] = _beside(path, inner) if normal in _PATH_KEYS else inner
    return values


def _tidied(text: str) -> str:
    """Accept what people type although TOML does not: a title line, True, and a decimal comma."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    first = next((index for index, line in enumerate(lines) if line.strip()), 0)
    # "sensitivity: high" is a mistyped setting and no title, and must not be dropped.
    opening_word = re.split(r"[\s:]", lines[first].strip().lower())[0]
    is_setting = any(opening_word in (key, *key.split(".")) for key in dotted_keys())
    if not is_setting and not re.search(r"[=\[]", lines[first]) and any("=" in line for line in lines):
        lines[first] = ""
    text = _DECIMAL_COMMA.sub(r"\1.\2", "\n".join(lines))
    return _CAPITALISED_BOOLEAN.sub(lambda match: match[1] + match[2].lower(), text)


def _beside(settings_path: Path, value: Any) -> Any:
    """A relative path in a settings file starts at that file's folder."""
    if isinstance(value, list):
        return [_beside(settings_path, item) for item in value]
    return settings_path.parent / expand_home(value) if isinstance(value, str) else value
