"""The commented settings file that `eegwatch config` prints."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from eegwatch.config.settings import Settings, dotted_keys


def settings_toml(settings: Settings) -> str:
    """Every setting with its description. One that has no value, or a secret one, is shown as a commented example."""
    lines = ["# eegwatch settings, for --config FILE. Any line may be left out; options override the file."]
    current_section = ""
    for key, field in dotted_keys().items():
        section, _, name = key.rpartition(".")
        if section != current_section:
            lines += ["", f"[{section}]"]
            current_section = section
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        listed = f" ({', '.join(map(toml_value, choices))})" if len(choices) > 1 else ""
        value = getattr(getattr(settings, section) if section else settings, name)
        lines.append(f"# {field.description}{listed}")
        if field.exclude and value:
            lines.append(f"# This is set, but holds secrets and is not shown: copy the line for {name} by hand.")
        unset = value is None or field.exclude
        lines.append(
            f"# {name} = {toml_value((field.examples or [''])[0])}" if unset else f"{name} = {toml_value(value)}"
        )
    return "\n".join(lines) + "\n"


def toml_value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    # JSON's strings, numbers and booleans are valid TOML.
    return json.dumps(value, ensure_ascii=False, default=Path.as_posix)
