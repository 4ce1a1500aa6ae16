"""The command and settings reference, from the definitions that the program itself uses."""

import inspect
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from eegwatch.cli.app import build_app
from eegwatch.config.settings import dotted_keys
from eegwatch.config.template import toml_value
from eegwatch.papers.reproduction.page import paragraph, table

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def _commands(group: Any, words: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if not command.hidden:
            yield " ".join((*words, name)), command
            if hasattr(command, "commands"):
                yield from _commands(command, (*words, name))


def _paragraphs(command: Any) -> list[str]:
    return inspect.cleandoc(command.help or "").split("\n\n")


def _help_block(text: str) -> str:
    """Click keeps the lines of a paragraph that starts with a backspace; here those are examples."""
    if not text.startswith("\b"):
        return paragraph(" ".join(text.split()))
    lines = [line.strip() for line in text.splitlines()[1:] if not re.fullmatch(r"\s*Examples?:", line)]
    return "\n".join(["```console", *lines, "```"])


def _parameter_row(parameter: Any) -> tuple[str, str]:
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar or parameter.name.upper()}`", parameter.help or ""
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    names = ", ".join(f"`{name}{value}`" for name in (*parameter.opts, *parameter.secondary_opts))
    has_default = not parameter.is_flag and parameter.default not in (None, (), [], "")
    remark = " Required." if parameter.required else f" The default is {parameter.default}." if has_default else ""
    return names, (parameter.help or "") + remark


def _section(name: str, command: Any) -> list[str]:
    parameters = [parameter for parameter in command.params if not getattr(parameter, "hidden", False)]
    rows = [_parameter_row(each) for each in sorted(parameters, key=lambda each: each.param_type_name)]
    heading = f"{'#' * (1 + len(name.split()))} eegwatch {name}"
    return [heading, *map(_help_block, _paragraphs(command)), *([table(("Argument", "Meaning"), rows)] * bool(rows))]


def commands() -> str:
    found = list(_commands(typer.main.get_command(build_app([]))))
    index = [
        (f"[`{name}`](#eegwatch-{name})", " ".join(_paragraphs(command)[0].split()))
        for name, command in found
        if " " not in name
    ]
    sections = [block for name, command in found for block in _section(name, command)]
    return "\n\n".join([table(("Command", "What it does"), index), *sections])


def _choices(annotation: Any) -> tuple[object, ...]:
    inner = get_args(annotation)
    return inner if get_origin(annotation) is Literal else tuple(each for part in inner for each in _choices(part))


def _setting_row(name: str, field: FieldInfo) -> tuple[str, str, str, str]:
    allowed = [f"`{toml_value(choice)}`" for choice in _choices(field.annotation)]
    allowed += [
        f"{words} {getattr(limit, bound):g}"
        for bound, words in _BOUNDS.items()
        for limit in field.metadata
        if hasattr(limit, bound)
    ]
    example = f" Example: `{toml_value(field.examples[0])}`." if field.examples else ""
    default = "none" if field.default is None else f"`{toml_value(field.default)}`"
    return f"`{name}`", default, ", ".join(allowed), f"{field.description}.{example}"


def settings() -> str:
    blocks = []
    for section, items in groupby(dotted_keys().items(), key=lambda item: item[0].rpartition(".")[0]):
        rows = [_setting_row(key.rpartition(".")[2], field) for key, field in items]
        blocks.append(f"## `[{section}]`" if section else "## At the top of the file")
        blocks.append(table(("Key", "Default", "Values", "Meaning"), rows))
    return "\n\n".join(blocks)


BLOCKS = {"commands": commands, "settings": settings}
