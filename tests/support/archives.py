"""Small recordings for tests of batch work."""

import numpy as np

from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.formats.edf.writer import write_recording

# With the dashboard off, a Dask scheduler still serves its health over HTTP at the dashboard's address.
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}


def write_noise(path, *, seconds=12, seed=0, annotations=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    samples_uv = np.random.default_rng(seed).normal(0, 20, (2, 200 * seconds))
    write_recording(path, SignalInfo((Channel("C3"), Channel("C4")), 200.0), samples_uv, annotations=annotations)
    return path


def tables_in(folder):
    """The text of every result table below `folder`, by its place there."""
    return {path.relative_to(folder): path.read_text(encoding="utf-8") for path in folder.rglob("*.[ct]sv")}


def write_events(path, seizures, duration_s):
    rows = [(seizure.onset_s, seizure.duration_s, "sz") for seizure in seizures] or [(0, abs(duration_s), "bckg")]
    lines = ["onset\tduration\teventType\trecordingDuration", *("\t".join(map(str, (*r, duration_s))) for r in rows)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path
