"""Flags that send something to another computer."""

from pathlib import Path

from eegwatch.cli.flags.injection import Flag

PUBLISH = Flag("--publish", "publish", bool, None, "Publish results and alarms, for `eegwatch ward`.")
KEY = Flag("--key", "key", Path, "FILE", "The ward's key, from `eegwatch ward --make-key`.")
NOTIFY = Flag("--notify", "notify.urls", list[str], "URL", "Send alarms to this Apprise address. Repeatable.")
NETWORK = (PUBLISH, KEY, NOTIFY)
