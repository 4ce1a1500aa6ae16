"""Plain CSV, TSV and text, as people and programs save it."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.formats.opening import is_recording, open_recording
from tests.support.recordings import eeg_of, everything, marks_of, noise_uv, notes_of

SAMPLES = noise_uv(2, 600)
TIMES_S = np.arange(600) / 250


def table(header="time,Fp1,Fp2", times=TIMES_S, samples=SAMPLES):
    columns = [*([] if times is None else [times]), *samples]
    return "\n".join(filter(None, [header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])) + "\n"


def european(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return "\n".join(",".join(f'"{cell}"' for cell in line.split(";")) for line in text.splitlines())


@pytest.fixture
def opened(tmp_path):
    def open_text(text, encoding="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return open_recording(tmp_path / "a.csv", **options)

    return open_text


SPELLINGS = {
    "clean": lambda text: text,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "european": european,
    "european with spaces": lambda text: european(text).replace(";", " "),
    "quoted decimal commas": lambda text: quoted(european(text)),
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "empty rows": lambda text: "\n,,\n" + text.replace("\n0.4,", "\n\n,,\n0.4,") + ",,\n\n",
    "title": lambda text: "Night 3, left ward\n\n" + text,
    "padded title": lambda text: "2024,,\n" + text,
    "separator hint": lambda text: "sep=;\n" + european(text),
    "numpy header": lambda text: "# " + text,
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "upper case": lambda text: text.replace("time", "TIME"),
    "units row": lambda text: text.replace("\n", "\ns,uV,uV\n", 1),
    "units in names": lambda text: text.replace("time,Fp1,Fp2", "Time (s),Fp1 (µV),Fp2_uV"),
    "cut-off last row": lambda text: text + "2.4,1",
    "totals": lambda text: text + "Total,12,34\n",
    "blank units row": lambda text: text.replace("\n", "\n-,-,-\n", 1),
    "error in a time cell": lambda text: text.replace("\n0.4,", "\n#DIV/0!,"),
    "closing remark": lambda text: text + "End of export\n",
    "row numbers": lambda text: "\n".join(f"{i - 1 if i else ''},{line}" for i, line in enumerate(text.splitlines())),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_recording(opened, tmp_path, spelling, encoding):
    recording = opened(SPELLINGS[spelling](table()), encoding)
    assert (recording.info.names, recording.info.rate_hz) == (("Fp1", "Fp2"), 250)
    np.testing.assert_array_equal(everything(recording), SAMPLES)
    assert is_recording(tmp_path / "a.csv")


def clock(pattern, start=datetime(2024, 2, 29, 23, 59, 59)):
    return [(start + timedelta(seconds=time_s)).strftime(pattern) for time_s in TIMES_S]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time_ms,Fp1,Fp2", 4 * np.arange(600)),
        ("Timestamp,Fp1,Fp2", 1.7e9 + TIMES_S),
        ("Timestamp,Fp1,Fp2", 1_700_000_000_000 + 4 * np.arange(600)),
        ("t,Fp1,Fp2", TIMES_S - 1),
        ("when,Fp1,Fp2", clock("%Y-%m-%dT%H:%M:%S.%f")),
        ("time,Fp1,Fp2", clock("%H:%M:%S.%f")),
        ("time,Fp1,Fp2", clock("%d/%m/%Y %I:%M:%S.%f %p")),
        ("", TIMES_S),
        ("# Sampling rate: 250 Hz\nFp1,Fp2", None),
    ],
)
def test_ways_to_give_the_rate(opened, header, times):
    recording = opened(table(header, times))
    assert (recording.info.rate_hz, recording.spans) == (250, ((0, 600),))
    np.testing.assert_array_equal(everything(recording), SAMPLES)


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Fp1,Fp2", None),
        ("", None),
        ("0,1", None),
        ("sample,Fp1,Fp2", range(600)),
        ("", range(600)),
        ("time,Fp1,Fp2", range(0, 2400, 4)),
        ("time,Fp1,Fp2", [0] * 600),
    ],
)
def test_an_unknown_rate_is_asked_for(opened, header, times):
    with pytest.raises(InputError, match="--rate"):
        opened(table(header, times))
    np.testing.assert_array_equal(everything(opened(table(header, times), rate_hz=250)), SAMPLES)


@pytest.mark.parametrize(("scale", "unit"), [(1e-6, "V"), (1e-3, "mV")])
def test_an_unstated_unit_that_cannot_be_microvolts_is_asked_for(opened, scale, unit):
    with pytest.raises(InputError, match=rf"--unit \(probably {unit}\)"):
        opened(table(samples=SAMPLES * scale))
    np.testing.assert_allclose(everything(opened(table(samples=SAMPLES * scale), unit=unit)), SAMPLES)
    np.testing.assert_allclose(
        everything(opened(table(f"time,Fp1 [{unit}],Fp2 [{unit}]", samples=SAMPLES * scale))), SAMPLES
    )


def test_one_column_with_decimal_commas_is_not_taken_for_two(opened):
    np.testing.assert_array_equal(everything(opened(european(table("Cz", None, SAMPLES[:1])), rate_hz=99)), SAMPLES[:1])
    with pytest.raises(InputError, match="one number or two"):
        opened("-12,5\n3,25\n" * 50, rate_hz=100)


def test_decimal_commas_between_commas_are_refused(opened):
    with pytest.raises(InputError, match="decimal sign"):
        opened(table().replace(".", ","))


def test_channels_in_rows_are_refused(opened):
    with pytest.raises(InputError, match="column for each channel"):
        opened(table("", None, SAMPLES.T), rate_hz=250)


def test_missing_rows_are_a_gap_and_missing_cells_are_nan(opened):
    lines = table().splitlines()
    lines[11], lines[21] = "0.04,,1", "0.08,n/a,NaN"
    recording = opened("\n".join(lines[:101] + lines[102:301] + lines[401:]))
    assert (recording.info.rate_hz, recording.spans) == (250, ((0, 100), (101, 300), (400, 600)))
    assert np.argwhere(np.isnan(recording.read(0, 100))).tolist() == [[0, 10], [0, 20], [1, 20]]
    np.testing.assert_array_equal(recording.read(400, 600), SAMPLES[:, 400:])


@pytest.mark.parametrize("damage", ["1.2,oops,oops", "1.2,3", "1.2,3,4,5,6"])
def test_a_damaged_row_keeps_its_place_and_is_named(opened, damage):
    lines = table().splitlines()
    lines[301] = damage
    recording = opened("\n".join(lines))
    assert "line 302" in notes_of(recording)
    assert np.isnan(recording.read(300, 301)).all()
    np.testing.assert_array_equal(recording.read(301, 600), SAMPLES[:, 301:])


def test_a_channel_in_an_unreadable_notation_is_not_dropped(opened):
    with pytest.raises(InputError, match="plain numbers"):
        opened(table(samples=[SAMPLES[0], [f"({-value})" if value < 0 else value for value in SAMPLES[1]]]))
    with pytest.raises(InputError, match="'Fp2'"):
        opened(table(samples=[SAMPLES[0], [f"{value} uV" for value in SAMPLES[1]]]))


def test_many_damaged_rows_are_refused(opened):
    with pytest.raises(InputError, match="first line 602"):
        opened(table() + "3,1x,2\n" * 100)


def test_markers_become_annotations_and_side_channels_are_set_aside(opened):
    markers, labels = np.zeros(600, int), ["rest"] * 500 + ["=task"] * 100
    markers[250:260] = 7
    recording = opened(table("time,Fp1,Fp2,ECG,Marker,label", samples=[*SAMPLES, SAMPLES[0], markers, labels]))
    assert marks_of(recording) == [(0, "rest"), (1, "7"), (2, "=task")]
    np.testing.assert_array_equal(eeg_of(recording), SAMPLES)


def test_an_endless_line_is_refused(opened):
    with pytest.raises(InputError, match="limit"):
        opened("1," * 1_000_000)


@pytest.mark.parametrize(
    "text",
    [
        "Notes\n\nThe patient slept from 22:10.\n",
        "onset\tduration\ttrial_type\n" + "".join(f"{i}\t1\t{i % 3}\n" for i in range(99)),
        "time,risk,seizure_probability,drowsiness\n" + "".join(f"{i},U,0.1,0.2\n" for i in range(99)),
        "name\tx\ty\tz\n" + "".join(f"E{i}\t0.1\t0.2\t0.3\n" for i in range(99)),
        "",
    ],
)
def test_other_text_is_passed_over(tmp_path, text):
    (tmp_path / "a.tsv").write_text(text)
    assert not is_recording(tmp_path / "a.tsv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_any_piece_of_a_file_of_many_blocks(opened, encoding):
    samples = noise_uv(2, 40_000)
    recording = opened(table(times=np.arange(40_000) / 250, samples=samples).replace("\n", "\r\n"), encoding)
    for start, stop in [(39_000, 40_000), (0, 40_000), (5, 5), (12_345, 30_000)]:
        np.testing.assert_array_equal(recording.read(start, stop), samples[:, start:stop])


def test_memory_does_not_grow_with_length(tmp_path, monkeypatch):
    monkeypatch.setattr("eegwatch.formats.timing._WINDOW", 2048)
    monkeypatch.setattr("eegwatch.formats.text.blocks._BLOCK_BYTES", 1 << 15)
    peaks = []
    for n_rows in (20_000, 100_000):
        (tmp_path / "a.csv").write_text("time,Cz\n" + "".join(f"{i * 4}e-3,{i % 97}\n" for i in range(n_rows)))
        tracemalloc.start()
        assert sum(chunk.shape[1] for chunk in open_recording(tmp_path / "a.csv").chunks()) == n_rows
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 4 * 80_000


@pytest.mark.parametrize(("encoding", "warned"), [("gbk", True), ("utf-8", False), ("utf-16", False)])
def test_names_in_another_code_page_get_a_note(opened, encoding, warned):
    assert ("code page" in notes_of(opened(table("time,左额,右额"), encoding))) == warned
