"""`eegwatch play`: a file or scenario as an LSL stream."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegwatch.cli import options
from eegwatch.cli.flags import FILE_READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings
    from eegwatch.formats.recording import Recording


@takes_settings(*FILE_READING)
def command(
    settings: "Settings",
    source: Annotated[str, Argument(metavar="FILE|sim:SCENARIO", help="What to send.")],
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="The stream's name; by default the file's.")
    ] = None,
    speed: options.Speed = "1",
    duration: options.Duration = None,
    loop: Annotated[bool, Option("--loop", help="Start again at the end, until Ctrl-C or --duration.")] = False,
    no_wait: Annotated[bool, Option("--no-wait", help="Start at once, even with nobody listening.")] = False,
    truth: Annotated[
        Path | None, Option("--truth", metavar="FILE", help="Write a scenario's seizures as a SzCORE events table.")
    ] = None,
) -> None:
    """Publish a recording or scenario as an LSL stream.

    It waits for a receiver, so that the first sample is not missed. Anyone on the network can read the stream.

    \b
    Examples:
      eegwatch play night1.edf --name Bed1     (then, elsewhere: eegwatch run lsl:Bed1)
      eegwatch play sim:focal --name Bed2 --speed 5 --truth focal_events.tsv
      eegwatch play sim:awake --loop --no-wait
    """
    from eegwatch.core.errors import InputError
    from eegwatch.core.text import terminal_safe
    from eegwatch.sources.opening import open_replayable

    factor = options.parse_speed(speed)
    if duration is not None and not duration > 0:
        raise InputError(f"The duration is {duration:g} s; give --duration a number above 0.")
    recording = open_replayable(source, settings.source)
    recording.info.check_rate()
    name = terminal_safe(recording.path.stem if name is None else name).strip()
    if not name:
        raise InputError("The stream's name is empty; give one with --name.")
    if truth:
        _write_truth(truth, recording)
    _broadcast(recording, name, factor, loop, duration or math.inf, wait=not no_wait)


def _write_truth(path: Path, recording: "Recording") -> None:
    from eegwatch.core.errors import InputError
    from eegwatch.simulators.simulation import Simulation
    from eegwatch.simulators.truth import write_truth

    if not isinstance(recording, Simulation):
        raise InputError("Only a scenario has a known truth; leave out --truth, or play sim:SCENARIO.")
    try:
        write_truth(path, recording.scenario)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}); give --truth another path.") from None


def _broadcast(recording: "Recording", name: str, speed: float, loop: bool, duration_s: float, *, wait: bool) -> None:
    from contextlib import closing, suppress

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    from eegwatch.core.text import terminal_safe
    from eegwatch.simulators.outlet import Broadcast

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    info = recording.info
    total_s = duration_s if loop else min(duration_s, recording.n_samples / info.rate_hz)
    for note in info.notes:
        console.print(terminal_safe(note))
    with closing(Broadcast(recording, name)) as broadcast, suppress(KeyboardInterrupt):
        waiting = ", once a receiver connects" if wait else ""
        console.print(f"Sending lsl:{name}, {len(info.channels)} channels at {info.rate_hz:g} Hz{waiting}.")
        while wait and not broadcast.wait_for_receiver(0.1):
            pass
        columns = BarColumn(), TextColumn("{task.completed:.0f} s")
        with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("", total=total_s if math.isfinite(total_s) else None)
            broadcast.send(
                speed, loop=loop, duration_s=duration_s, on_progress=lambda s: progress.update(task, completed=s)
            )
        broadcast.drain()
    print(
        f"Sent {broadcast.n_sent} samples and left out {broadcast.n_lost} in gaps: {broadcast.time_s:.1f} s of signal."
    )
