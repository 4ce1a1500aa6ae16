"""`eegwatch run`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegwatch.cli import options


def command(
    source: Annotated[
        str, Argument(metavar="SOURCE", help="lsl, lsl:NAME, brainflow:BOARD (name or id), sim:SCENARIO, or a file.")
    ],
    headless: options.Headless = False,
    out: options.Out = None,
    duration: options.Duration = None,
    speed: options.Speed = "1",
    profile: options.Profile = None,
    sensitivity: options.Sensitivity = None,
    config: options.Config = None,
    model: options.Models = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.Channels = None,
    jobs: options.Jobs = None,
    json: options.JsonLines = False,
    features: options.Features = False,
    report: options.Report = False,
    mute: options.Mute = False,
    bed: options.Bed = None,
    publish: options.Publish = False,
    no_record: Annotated[bool, Option("--no-record", help="Do not record a live source's raw signal.")] = False,
    record_format: Annotated[str | None, Option(metavar="bdf|edf", help="The recording's format.")] = None,
    emd_backend: Annotated[str | None, Option(metavar="numba|pyemd", help="pyemd is the slow reference.")] = None,
    wait: Annotated[float | None, Option(metavar="SECONDS", help="How long to look for an LSL stream.")] = None,
    serial_port: Annotated[str | None, Option(metavar="PORT", help="BrainFlow: COM3, /dev/ttyUSB0, ...")] = None,
    mac_address: Annotated[str | None, Option(metavar="MAC", help="BrainFlow: Bluetooth address.")] = None,
    ip_address: Annotated[str | None, Option(metavar="IP", help="BrainFlow: a network board's address.")] = None,
    ip_port: Annotated[int | None, Option(metavar="N", help="BrainFlow: a network board's port.")] = None,
    ip_protocol: Annotated[int | None, Option(metavar="0|1|2", help="BrainFlow: none, UDP or TCP.")] = None,
    serial_number: Annotated[str | None, Option(metavar="TEXT", help="BrainFlow: serial number or name.")] = None,
    other_info: Annotated[str | None, Option(metavar="TEXT", help="BrainFlow: board-specific text.")] = None,
    board_timeout: Annotated[int | None, Option(metavar="SECONDS", help="BrainFlow: discovery time-out.")] = None,
    board_file: Annotated[Path | None, Option(metavar="FILE", help="BrainFlow: the playback board's file.")] = None,
    master_board: Annotated[str | None, Option(metavar="BOARD", help="BrainFlow: the board of that file.")] = None,
) -> None:
    """Monitor a live source, a recording or a simulated patient.

    \b
    Examples:
      eegwatch run lsl:MyAmplifier --out night1
      eegwatch run brainflow:cyton --serial-port /dev/ttyUSB0 --profile drowsiness
      eegwatch run recording.edf --speed max --headless --out results --report
    """
    from eegwatch.cli.monitoring import RunOptions, monitor_source

    settings = options.make_settings(
        config,
        profile=profile,
        models=model,
        sensitivity=sensitivity,
        rate=rate,
        unit=unit,
        channels=channels,
        jobs=jobs,
        bed=bed,
        publish=publish,
        mute=mute,
        no_record=no_record,
        more={
            "analysis.emd_backend": emd_backend,
            "recording.format": record_format,
            "source.wait_s": wait,
            "board.serial_port": serial_port,
            "board.mac_address": mac_address,
            "board.ip_address": ip_address,
            "board.ip_port": ip_port,
            "board.ip_protocol": ip_protocol,
            "board.serial_number": serial_number,
            "board.other_info": other_info,
            "board.timeout_s": board_timeout,
            "board.file": str(board_file) if board_file else None,
            "board.master_board": master_board,
        },
    )
    monitor_source(
        source, settings, RunOptions(out, duration, options.parse_speed(speed), headless, json, features, report)
    )
