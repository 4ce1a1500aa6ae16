"""The command-line flags that override a setting, and how a command takes them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from eegwatch.cli.options import split_names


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


# Flags that say how a source is opened and read.
FILE_READING = (
    Flag("--rate", "source.rate_hz", float, "HZ", "The sampling rate, if missing or wrong."),
    Flag("--unit", "source.unit", str, "V|mV|uV|nV", "The EEG's unit, if missing or wrong."),
    Flag("--stream", "source.stream", str, "NAME", "XDF: the stream to read, by name, source id or number."),
)
READING = (
    *FILE_READING,
    Flag("--channels", "source.channels", str, "A,B,...", "Use only these input channels.", split_names),
)
DEVICE = (
    Flag("--wait", "source.wait_s", float, "SECONDS", "How long to look for an LSL stream."),
    Flag("--serial-port", "board.serial_port", str, "PORT", "BrainFlow: COM3, /dev/ttyUSB0, ..."),
    Flag("--mac-address", "board.mac_address", str, "MAC", "BrainFlow: Bluetooth address."),
    Flag("--ip-address", "board.ip_address", str, "IP", "BrainFlow: a network board's address."),
    Flag("--ip-port", "board.ip_port", int, "N", "BrainFlow: a network board's port."),
    Flag("--ip-protocol", "board.ip_protocol", int, "0|1|2", "BrainFlow: none, UDP or TCP."),
    Flag("--serial-number", "board.serial_number", str, "TEXT", "BrainFlow: serial number or name."),
    Flag("--other-info", "board.other_info", str, "TEXT", "BrainFlow: board-specific text."),
    Flag("--board-timeout", "board.timeout_s", int, "SECONDS", "BrainFlow: discovery time-out."),
    Flag("--board-file", "board.file", Path, "FILE", "BrainFlow: the playback board's file.", str),
    Flag("--master-board", "board.master_board", str, "BOARD", "BrainFlow: the board of that file."),
)


# Flags that choose the models and what they alarm on.
PROFILE = Flag("--profile", "profile", str, "bedside|drowsiness", "What to alarm on.")
MODEL = Flag("--model", "analysis.models", list[Path], "FILE", "A model from `calibrate` or `train`; repeatable.")
SENSITIVITY = Flag("--sensitivity", "analysis.sensitivity", str, "low|normal|high", "How readily a seizure alarms.")
ANALYSIS = (PROFILE, SENSITIVITY, MODEL)
JOBS = Flag("--jobs", "analysis.jobs", int, "N", "How many cores to use.")
EMD_BACKEND = Flag("--emd-backend", "analysis.emd_backend", str, "numba|pyemd", "pyemd is the slow reference.")


# Flags of a live run: its name, its sound and its recording.
MUTE = Flag("--mute", "alarms.sound", bool, None, "Make no sound.", lambda _: False)
BEDSIDE = (
    MUTE,
    Flag("--bed", "bed", str, "NAME", "A label for the window and the ward."),
    Flag("--patient", "patient", str, "ID", "A patient identifier for the files. It is never published or sent."),
)
NO_RECORD = Flag(
    "--no-record", "recording.enabled", bool, None, "Do not record a live source's raw signal.", lambda _: False
)
RECORDING = (NO_RECORD, Flag("--record-format", "recording.format", str, "bdf|edf", "The recording's format."))


# Flags that send something to another computer.
PUBLISH = Flag("--publish", "publish", bool, None, "Publish results and alarms, for `eegwatch ward`.")
KEY = Flag("--key", "key", Path, "FILE", "The ward's key, from `eegwatch ward --make-key`.")
NOTIFY = Flag("--notify", "notify.urls", list[str], "URL", "Send alarms to this Apprise address. Repeatable.")
NETWORK = (PUBLISH, KEY, NOTIFY)
