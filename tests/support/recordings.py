"""Small signals, and files made by hand for the layouts that no library writes."""

import struct

import numpy as np

from eegwatch.core.signal import Channel, SignalInfo


def noise_uv(n_channels, n_samples, seed=0):
    """Rounded, so that it survives being written as text."""
    return np.random.default_rng(seed).normal(0, 30, (n_channels, n_samples)).round(2)


def eeg_info(rate_hz=256.0, names=("Fp1", "Fp2"), **more):
    return SignalInfo(tuple(Channel(name) for name in names), rate_hz, **more)


def everything(recording):
    return recording.read(0, recording.n_samples)


def eeg_of(recording):
    return everything(recording)[[channel.kind == "eeg" for channel in recording.info.channels]]


def notes_of(recording):
    return " ".join(recording.info.notes)


def marks_of(recording):
    return [(round(note.onset_s, 3), note.text) for note in recording.annotations]


def edf_bytes(signals, tals=None, *, variant="EDF+C", count=None, record_s=1, unit="uV", version="0"):
    """`signals` maps labels to digital values, records by samples. One digital step is one `unit`."""
    columns = [(label, unit, np.asarray(values, "<i2")) for label, values in signals.items()]
    if tals is not None:
        room = np.frombuffer(b"".join(tal.ljust(120, b"\0") for tal in tals), "<i2").reshape(len(tals), -1)
        columns.append(("EDF Annotations", "", room))
    n_records = len(columns[0][2])
    main = [
        (version, 8), ("X X X X", 80), ("Startdate 02-MAR-2021 X X X", 80), ("02.03.21", 8), ("10.00.00", 8),
        (256 * (len(columns) + 1), 8), (variant, 44), (n_records if count is None else count, 8), (record_s, 8),
        (len(columns), 4),
    ]  # fmt: skip
    rows = [(label, "", own, -32768, 32767, -32768, 32767, "", data.shape[1], "") for label, own, data in columns]
    widths = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
    fields = main + [(row[index], width) for index, width in enumerate(widths) for row in rows]
    header = "".join(str(value).ljust(width) for value, width in fields).encode("latin-1")
    return header + b"".join(data[record].tobytes() for record in range(n_records) for _, _, data in columns)


def xdf_chunk(tag, stream_id, content):
    return b"\4" + struct.pack("<IHI", len(content) + 6, tag, stream_id) + content


def xdf_header(stream_id, name, kind, rate_hz, channel_format, labels, unit="", source_id="", **fields):
    """Every channel gets the same `unit` and further `fields`."""
    shared = "".join(f"<{key}>{value}</{key}>" for key, value in {"unit": unit, **fields}.items())
    channels = "".join(f"<channel><label>{label}</label>{shared}</channel>" for label in labels)
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{channel_format}</channel_format>"
        f"<source_id>{source_id}</source_id><desc><channels>{channels}</channels></desc></info>"
    )
    return xdf_chunk(2, stream_id, xml.encode())


def xdf_samples(stream_id, stamps_s, samples, dtype="<f4"):
    """A stamp of None is left out. A sample is a string or a row of values."""
    content = b"\4" + struct.pack("<I", len(stamps_s))
    for stamp_s, sample in zip(stamps_s, samples, strict=True):
        content += b"\0" if stamp_s is None else b"\x08" + struct.pack("<d", stamp_s)
        if isinstance(sample, str):
            content += bytes([1, len(sample.encode())]) + sample.encode()
        else:
            content += np.asarray(sample, dtype).tobytes()
    return xdf_chunk(3, stream_id, content)
