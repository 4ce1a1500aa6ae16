"""The `eegwatch` command."""

import io
import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.version import __version__

# Each is a module of this package, whose `command` is a function or a `typer.Typer` group.
COMMANDS = (
    "demo", "run", "sources", "play", "info", "analyze", "view", "export", "score", "calibrate", "train", "data",
    "fuzzy", "dimension", "focus", "suppress", "titrate", "ward", "config", "doctor",
)  # fmt: skip

_HELP = f"""A real-time EEG monitor with seizure and drowsiness alarms. {RESEARCH_NOTICE}

With no command, a window opens to monitor a source, review a recording or start the ward.
With any command, --verbose shows the traceback of a fault.

\b
Examples:
  eegwatch demo
  eegwatch run lsl:MyAmplifier --out night1
  eegwatch run brainflow:cyton --serial-port COM3 --profile drowsiness
  eegwatch analyze recordings/ --out results --report
"""


def _without_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"eegwatch {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from eegwatch.cli.first_window import choose_and_start

        choose_and_start()


def build_app(arguments: list[str]) -> typer.Typer:
    """The application, holding only the command asked for where there is one."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(invoke_without_command=True, help=_HELP)(_without_command)
    for name in [name for name in COMMANDS if [name] == arguments[:1]] or COMMANDS:
        command = import_module(f"eegwatch.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 for done, 1 for a failure, 2 for bad usage or input."""
    from eegwatch.core.debug_log import show_faults
    from eegwatch.core.errors import EegwatchError, InputError

    # The matrices here are small: BLAS threads would only spin and take cores from the feature workers.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A label that the terminal's code page lacks must not end a run.
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    end = arguments.index("--") if "--" in arguments else len(arguments)
    if "--verbose" in arguments[:end]:
        arguments = [each for each in arguments[:end] if each != "--verbose"] + arguments[end:]
        show_faults()
    try:
        build_app(arguments)(args=arguments, prog_name="eegwatch")
    except (EegwatchError, OSError) as error:
        from eegwatch.core.text import terminal_safe

        logging.getLogger(__name__).debug("The command failed.", exc_info=True)
        print(f"eegwatch: {terminal_safe(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
