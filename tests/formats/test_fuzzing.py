"""Damaged files give a recording or an `InputError` of our own wording, and never a large allocation.

Set EEGWATCH_FUZZ_ROUNDS to search longer.
"""

import json
import os
import random
import re

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.formats.annotations import read_seizures, read_stages
from eegwatch.formats.description import describe
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import is_recording, open_recording
from eegwatch.formats.seizure_lists import read_chbmit_summary
from tests.support.recordings import edf_bytes, eeg_info, noise_uv, xdf_header, xdf_samples

ROUNDS = int(os.environ.get("EEGWATCH_FUZZ_ROUNDS", "60"))
SAMPLES = noise_uv(2, 60)
NASTY = [
    b"",
    b"0",
    b"-1",
    b"99999999",
    b"1e308",
    b"1e-300",
    b"nan",
    b"inf",
    b"\0",
    b"\xff",
    b"\n",
    b",",
    b'"',
    b" ",
    b":",
]


def rows(pattern):
    return "".join(pattern.format(i=i, t=i / 250, u=1.7e9 + i / 200, a=a, b=b) for i, (a, b) in enumerate(SAMPLES.T))


TALS = [b"+0\x14\x14\0+0.5\x151\x14sz\x14\0", b"+1\x14\x14\0", b"+7\x14\x14\0"]
BRAINVISION = (
    "[Common Infos]\nDataFile=a.eeg\nMarkerFile=a.vhdr\nNumberOfChannels=2\nSamplingInterval=4000\n[Channel Infos]\n"
    "Ch1=C3,,0.5,uV\nCh2=C4,,0.5\n[Marker Infos]\nMk1=New Segment,,1,1,0,20200101100000000000\n"
    "Mk2=New Segment,,9,1,0,20200101100102000000\n"
)
PERSYST = (
    "[FileInfo]\nFile=a.eeg\nSamplingRate=200\nCalibration=0.25\nWaveformCount=2\nHeaderLength=0\n"
    "[ChannelMap]\nC3=1\nC4=2\n[Comments]\n0.1,0.5,0,0,spike\n[SampleTimes]\n0=100\n9=200\n"
)
SEEDS = {
    "a.edf": edf_bytes({"C3": SAMPLES[0].reshape(3, -1), "C4": np.ones((3, 7))}, TALS, variant="EDF+D"),
    "a.bdf": None,
    "a.xdf": b"XDF:"
    + xdf_header(1, "amp", "EEG", 250, "float32", ["C3", "C4"])
    + xdf_samples(1, [5.0] + [None] * 9, SAMPLES.T[:10])
    + xdf_samples(1, [6 + i / 250 for i in range(10)], SAMPLES.T[:10])
    + xdf_header(2, "cues", "Markers", 0, "string", [""])
    + xdf_samples(2, [5.0, 6.0], ["a", "b"]),
    "a.vhdr": BRAINVISION.encode(),
    "a.lay": PERSYST.encode(),
    "plain.csv": ("time,C3 (uV),C4,marker\n" + rows("{t},{a},{b},{i}\n")).encode(),
    "clock.csv": ("TimeStamp;RAW_TP9;RAW_AF7;Elements\n" + rows("2020-01-01 10:00:0{t};{a};{b};\n")).encode(),
    "openbci.txt": ("%OpenBCI\n%Sample Rate = 250 Hz\n" + rows("{i}, {a}, {b}, {a}, {b}, 10:00:0{t}\n")).encode(),
    "brainflow.csv": rows("{i}" + "\t{a}" * 12 + "\t{u}\t0\n").encode(),
}


def damaged(content, generator):
    for _ in range(generator.randint(1, 4)):
        numbers = [match.span() for match in re.finditer(rb"[0-9.]+", content[: generator.choice([300, 1000, 9999])])]
        start, stop = generator.choice(numbers or [(0, 0)])
        patch, at = generator.choice(NASTY), generator.randrange(len(content) + 1)
        content = generator.choice(
            [
                content[:start] + patch + content[stop:],
                content[:start] + patch + content[start + len(patch) :],
                content[:start] + patch + content[start + len(patch) :],
                content[:at] + generator.randbytes(1) + content[at + 1 :],
                content[:at] + generator.randbytes(8) + content[at + 8 :],
                content[:at] + content[at + generator.randrange(50) :],
                content[:at],
            ]
        )
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_recordings(tmp_path, name):
    path, generator = tmp_path / name, random.Random(name)
    (tmp_path / "a.eeg").write_bytes(SAMPLES.astype("<i2").tobytes())
    if SEEDS[name] is None:
        write_recording(path, eeg_info(25.5), SAMPLES, [Annotation(1, "a")])
    else:
        path.write_bytes(SEEDS[name])
    content = path.read_bytes()
    assert open_recording(path).n_samples
    unforeseen = {}
    for _ in range(ROUNDS):
        path.write_bytes(damaged(content, generator))
        is_recording(path)
        try:
            recording = open_recording(path)
            json.dumps([describe(recording), [vars(note) for note in recording.annotations]], allow_nan=False)
        except InputError as error:
            if error.__cause__:
                unforeseen[repr(error.__cause__)[:60]] = path.read_bytes()[:200]
    assert not unforeseen


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (read_seizures, b'onset\tduration\teventType\n1.5\t2\t"sz"\n9\t1\tbckg\n'),
        (read_seizures, SEEDS["a.edf"]),
        (read_stages, b"onset;duration;stage\n0;30;W\n30;30,5;N1\n"),
        (read_chbmit_summary, b"File Name: a\nSeizure Start Time: 1 seconds\nSeizure End Time: 5 seconds\n"),
    ],
    ids=["events", "edf", "stages", "summary"],
)
def test_damaged_labels(tmp_path, read, content):
    generator, n_read = random.Random(content), 0
    for variant in [content, *(damaged(content, generator) for _ in range(ROUNDS))]:
        (tmp_path / "a").write_bytes(variant)
        try:
            found = read(tmp_path / "a")
        except InputError:
            continue
        notes = [note for own in found.values() for note in own] if isinstance(found, dict) else found
        assert all(np.isfinite(note.onset_s) and note.duration_s >= 0 for note in notes)
        n_read += 1
    assert n_read
