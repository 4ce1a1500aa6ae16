"""Flags that send something to another computer."""

from eegwatch.cli.flags.injection import Flag

PUBLISH = Flag("--publish", "publish", bool, None, "Publish results and alarms over LSL, for `eegwatch ward`.")
NETWORK = (PUBLISH,)
