"""Flags of a live run: its name, its sound and its recording."""

from eegwatch.cli.flags.injection import Flag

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
