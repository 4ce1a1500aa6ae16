"""The vendors' formats that MNE reads: real files where there are any, and otherwise files made to the layout."""

import struct
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.io import savemat

from eegwatch.core.errors import InputError
from eegwatch.datasets.discovery import holds_signal, stem_of, walk
from eegwatch.formats.description import describe
from eegwatch.formats.opening import open_recording
from eegwatch.formats.sidecars import recording_files
from tests.support.recordings import eeg_of, noise_uv, notes_of

SAMPLES = noise_uv(2, 1024).round()
NAMES = ("C3", "C4")


@pytest.mark.parametrize(
    ("name", "n_channels", "n_eeg", "rate_hz", "duration_s", "label", "std_uv", "n_files"),
    [
        ("MB0400FU.EEG", 25, 21, 200, 29, "FP2", 158.5, 4),
        ("test_nicolet_raw.data", 29, 23, 256, 2, "FP1", 14.0, 2),
        ("curry8.cdt", 3, 3, 500, 10, "C3", 102.5, 3),
        ("test_egi.raw", 262, 256, 250, 0.308, "E1", 190.3, 1),
    ],
)
def test_real_files(data, name, n_channels, n_eeg, rate_hz, duration_s, label, std_uv, n_files):
    path = data / "cases/vendor" / name
    found = describe(open_recording(path))
    channels = {channel["name"].upper(): channel for channel in found["channels"]}
    assert (len(channels), found["rate_hz"], found["duration_s"]) == (n_channels, rate_hz, duration_s)
    assert sum(channel["kind"] == "eeg" for channel in channels.values()) == n_eeg
    assert channels[label]["std_uv"] == pytest.approx(std_uv, abs=0.05)
    assert [holds_signal(file) for file in recording_files(path)] == [True] + [False] * (n_files - 1)


def bci2000(folder):
    parameters = (
        "[ State Vector Definition ]\r\nRunning 8 0 0 0\r\n[ Parameter Definition ]\r\n"
        "Source int SamplingRate= 256Hz 256 1 % // rate\r\nSource floatlist SourceChGain= 2 0.1 0.1muV 1 % %\r\n"
        "Source list ChannelNames= 2 C3 C4 // names\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 2 StatevectorLen= 1 DataFormat= int16\r\n"
    header = first.format(len(first.format(0) + parameters)) + parameters
    (folder / "a.dat").write_bytes(
        header.encode() + b"".join(struct.pack("<2hB", *row, 1) for row in 10 * SAMPLES.T.astype(int))
    )
    return folder / "a.dat"


def neuroscan(folder, dtype="<i2", n_stated=1024):
    data = (10 * SAMPLES.T).astype(dtype).tobytes()
    header = bytearray(b"Version 3.0".ljust(900, b"\0"))
    header[225:243] = b"01/02/20\0\00010:00:00"
    struct.pack_into("<H", header, 370, 2)
    struct.pack_into("<H", header, 376, 256)
    struct.pack_into("<i", header, 864, n_stated)
    struct.pack_into("<i", header, 886, 900 + 2 * 75 + len(data))
    for number, name in enumerate(NAMES):
        channel = bytearray(name.encode().ljust(75, b"\0"))
        struct.pack_into("<2f", channel, 19, number, 1 - number)
        struct.pack_into("<f", channel, 59, 20.48)
        struct.pack_into("<f", channel, 71, 1)
        header += channel
    (folder / "a.cnt").write_bytes(header + data + struct.pack("<Bii", 1, 0, 0))
    return folder / "a.cnt"


def gdf(folder):
    main = b"GDF 1.25" + b"X X".ljust(80) + b" " * 80 + b"2020010210000000" + struct.pack("<q", 768) + bytes(44)
    main += struct.pack("<q2II", 4, 1, 1, 2)
    channels = b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 160 + b"uV".ljust(8) * 2
    channels += struct.pack("<4d4q", -1000, -1000, 1000, 1000, -1000, -1000, 1000, 1000) + b" " * 160
    channels += struct.pack("<4i", 256, 256, 3, 3) + bytes(64)
    records = SAMPLES.reshape(2, 4, 256).swapaxes(0, 1).astype("<i2").tobytes()
    (folder / "a.gdf").write_bytes(main + channels + records + b"\1\0\1\0" + bytes(4))
    return folder / "a.gdf"


def nedf(folder):
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer>"
        "<EEGSettings><TotalNumberOfChannels>2</TotalNumberOfChannels><EEGSamplingRate>256</EEGSamplingRate>"
        "<NumberOfRecordsOfEEG>1024</NumberOfRecordsOfEEG><EEGMontage><a>C3</a><b>C4</b></EEGMontage></EEGSettings></nedf>"
    )
    counts = (SAMPLES.T * 1e-6 * 6 * 8388607 / 2.4).round().astype(int).tolist()
    rows = (
        bytes(6 * (at % 5 == 0)) + b"".join(count.to_bytes(3, signed=True) for count in row) + bytes(4)
        for at, row in enumerate(counts)
    )
    (folder / "a.nedf").write_bytes(header.encode().ljust(10240, b"\0") + b"".join(rows))
    return folder / "a.nedf"


def fieldtrip(folder):
    trial, time = np.empty(1, object), np.empty(1, object)
    trial[0], time[0] = SAMPLES, np.arange(1024) / 256
    savemat(
        folder / "a.mat", {"night": {"label": np.array(NAMES, object), "trial": trial, "time": time, "fsample": 256.0}}
    )
    return folder / "a.mat"


def mff(folder):
    from mffpy.writer import BinWriter, Writer

    binary, writer = BinWriter(256), Writer(str(folder / "a.mff"))
    binary.add_block(np.vstack([SAMPLES, noise_uv(31, 1024)]).astype("f4"))
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 2, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(binary)
    writer.write()
    return folder / "a.mff"


def neuralynx(folder):
    (folder / "a").mkdir()
    for number, (name, row) in enumerate(zip(NAMES, SAMPLES, strict=True)):
        header = (
            "######## Neuralynx Data File Header\r\n-FileType CSC\r\n-FileVersion 3.4\r\n-RecordSize 1044\r\n"
            "-TimeCreated 2020/01/02 10:00:00\r\n-TimeClosed 2020/01/02 10:00:04\r\n"
            '-ApplicationName Pegasus "2.1.1"\r\n'
            "-AcquisitionSystem AcqSystem1 ATLAS\r\n-SamplingFrequency 256\r\n"
            "-ADMaxValue 32767\r\n-ADBitVolts 0.000001\r\n"
            f"-AcqEntName {name}\r\n-NumADChannels 1\r\n-ADChannel {number}\r\n"
            "-InputRange 32767\r\n-InputInverted False\r\n"
            "-DSPLowCutFilterEnabled True\r\n-DspLowCutFrequency 0.1\r\n-DSPHighCutFilterEnabled True\r\n"
            "-DspHighCutFrequency 100\r\n"
        )
        records = (
            struct.pack("<Q3I", 2_000_000 * at, number, 256, 512) + part.astype("<i2").tobytes()
            for at, part in enumerate(row.reshape(2, 512))
        )
        (folder / f"a/{name}.ncs").write_bytes(header.encode().ljust(16384, b"\0") + b"".join(records))
    return folder / "a"


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("write", [bci2000, neuroscan, gdf, nedf, fieldtrip, mff, neuralynx])
def test_a_format_is_found_in_its_folder_and_read_in_microvolts(tmp_path, write):
    path = write(tmp_path)
    assert [(found, stem_of(found)) for found in walk(tmp_path) if holds_signal(found)] == [(path, "a")]
    recording = open_recording(path)
    assert (recording.info.rate_hz, recording.info.names[0]) == (256, "E1" if write is mff else "C3")
    np.testing.assert_allclose(eeg_of(recording)[:2], SAMPLES, atol=0.05)
    np.testing.assert_allclose(recording.read(303, 608)[:2], SAMPLES[:, 303:608], atol=0.05)


@pytest.mark.parametrize("dtype", ["<i2", "<i4"])
def test_a_neuroscan_header_that_hides_the_width_of_a_sample(tmp_path, dtype):
    recording = open_recording(neuroscan(tmp_path, dtype, n_stated=0))
    np.testing.assert_allclose(eeg_of(recording), SAMPLES, atol=0.05)
    assert "inferred from the signal" in notes_of(recording)


def test_eximia_is_read_at_its_amplifier_s_step(tmp_path):
    counts = np.zeros((1024, 64), "<i2")
    counts[:, 4:6] = (SAMPLES.T * 65535 / 5000).round()
    counts.tofile(tmp_path / "a.nxe")
    np.testing.assert_allclose(eeg_of(open_recording(tmp_path / "a.nxe"))[:2], SAMPLES, atol=0.05)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.TRC", "Micromed.*export"),
        ("a.e", "NicoletOne"),
        ("a.eeg", "Nihon Kohden"),
        ("a.cnt", "Neuroscan"),
        ("a.data", r"\.head"),
    ],
)
def test_a_known_format_that_cannot_be_read_is_named(tmp_path, name, message):
    SAMPLES.astype("<i2").tofile(tmp_path / name)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / name)
