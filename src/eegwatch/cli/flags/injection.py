"""Giving a command the flags of some settings, and handing it the resulting `Settings`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option


@dataclass(frozen=True)
class Flag:
    name: str
    key: str
    """The dotted name of the setting, such as ``analysis.jobs``."""
    kind: Any
    """The type of the value. A `bool` is a switch, and a `list` may be repeated."""
    metavar: str | None
    help: str
    convert: Callable[[Any], object] = lambda value: value

    @property
    def parameter(self) -> inspect.Parameter:
        option, is_switch = Option(self.name, metavar=self.metavar, help=self.help), self.kind is bool
        return inspect.Parameter(
            self.name.lstrip("-").replace("-", "_"),
            inspect.Parameter.KEYWORD_ONLY,
            default=False if is_switch else None,
            annotation=Annotated[self.kind if is_switch else self.kind | None, option],
        )

    def value(self, context: Context) -> object:
        """What the user gave for this flag, or None."""
        given = context.params[self.parameter.name]
        return None if given is None or given is False or given in ((), []) else self.convert(given)


CONFIG = Flag("--config", "", Path, "FILE", "A settings file; see `eegwatch config`.")
_CONTEXT = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=Context)


def takes_settings(*flags: Flag) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace a command's `settings` parameter by `--config` and these flags, which override the file."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = dict(inspect.signature(command).parameters)
        del own["settings"]

        @wraps(command)
        def with_settings(context: Context, **arguments: Any) -> None:
            from eegwatch.config.loading import load_settings

            overrides = {flag.key: value for flag in flags if (value := flag.value(context)) is not None}
            given = arguments | {"context": context}
            command(settings=load_settings(arguments["config"], overrides), **{name: given[name] for name in own})

        kept = [item.replace(kind=item.KEYWORD_ONLY) for name, item in own.items() if name != "context"]
        parameters = [_CONTEXT, *kept, *(flag.parameter for flag in (CONFIG, *flags))]
        with_settings.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_settings.__annotations__ = {item.name: item.annotation for item in parameters}
        return with_settings

    return decorate
