"""Flags that say how a source is opened and read."""

from pathlib import Path

from eegwatch.cli.flags.injection import Flag
from eegwatch.cli.options import split_names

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
