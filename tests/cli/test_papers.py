import json
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest
from matplotlib.image import imread

from eegwatch import Annotation, Channel, SignalInfo, open_recording
from eegwatch.cli.app import main
from eegwatch.formats.edf.writer import write_recording
from tests.support.recordings import xdf_header, xdf_samples
from tests.support.sources import Sender
from tests.support.systems import henon, sine

TRIALS = "intensity,before,after\n0.5,80,70\n1,82,62\n1.5,79,49\n2,85,45\n"
SIGNALS = np.array([100 * henon(2000), 50 * sine(2000), np.zeros(2000)])
NAMES = ("C3", "=$x^$", "Flat")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    info = SignalInfo(tuple(map(Channel, NAMES)), 200, datetime(2020, 1, 2, 3, 4, 5))
    write_recording("in.bdf", info, SIGNALS, [Annotation(1, "early"), Annotation(3, "seizure", 60)])
    (tmp_path / "trials.csv").write_text(TRIALS)

    def run(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return run


@pytest.fixture
def model(run, tmp_path):
    generator = np.random.default_rng(0)
    for name, size_uv in (("focal", 200), ("other", 20)):
        (tmp_path / name).mkdir()
        for number in range(5):
            np.savetxt(tmp_path / name / f"{number}.txt", generator.normal(0, size_uv, 400))
    run("focus train --focal focal --non-focal other --rate 200 --out model.json")
    return "model.json"


def is_drawn(path):
    return imread(path)[..., :3].std() > 0.05


def test_dimension_of_a_column_of_numbers(run):
    np.savetxt("henon.txt", henon(3000))
    (found,) = json.loads(run("dimension henon.txt --rate 2 --json").out)
    assert found["correlation_dimension"] == pytest.approx(1.21, abs=0.05)
    assert (found["channel"], found["delay"], found["embedding"], found["warnings"]) == ("Ch1", 1, 2, [])
    assert found["lyapunov_per_s"] == pytest.approx(2 * 0.42, abs=0.05)


def test_dimension_prints_a_row_a_channel_warns_and_draws(run):
    printed = run("dimension in.bdf --plot plots/dimension.png")
    rows = [line.split() for line in printed.out.splitlines()[1:]]
    assert {row[0]: float(row[2]) for row in rows} == pytest.approx(
        dict(zip(NAMES, (1.2, 1, 0), strict=True)), abs=0.06
    )
    assert "Warning (Flat): The signal is flat" in printed.err
    assert is_drawn("plots/dimension.png")


def test_dimension_by_window_in_a_time_range(run):
    (found,) = json.loads(run("dimension in.bdf --channels c3 --start 2 --end 9 --window 2 --embedding 3 --json").out)
    assert [(window["start_s"], window["end_s"]) for window in found["windows"]] == [(2, 4), (4, 6), (6, 8)]
    assert found["correlation_dimension"] == np.median([window["correlation_dimension"] for window in found["windows"]])
    assert found["embedding"] == 3


@pytest.mark.parametrize("suffix", ["edf", "bdf", "csv"])
def test_suppress_writes_parts_that_add_up_to_the_signal(run, suffix):
    printed = run(f"suppress in.bdf --mode variable --a 0.8 --start 2 --out a.{suffix} --removed b.{suffix} --json")
    first = json.loads(printed.out)[0]
    assert np.subtract(first["asle_axes_after"], first["asle_axes_before"]) == pytest.approx(np.log([0.8, 0.2]))
    kept, removed = (open_recording(f"{name}.{suffix}") for name in "ab")
    assert kept.info.rate_hz == pytest.approx(200)
    np.testing.assert_allclose(kept.read(0, 1600) + removed.read(0, 1600), SIGNALS[:, 400:], atol=0.01)
    assert np.abs(kept.read(0, 1600)[0]).mean() == pytest.approx(first["amplitude_after"], rel=1e-3)


def test_suppress_keeps_time_and_annotations_and_guards_spreadsheets(run, tmp_path):
    assert "Fixed mode, a = 2" in run("suppress in.bdf --a 2 --start 2 --out a.edf --difference a.csv --plot a.png").out
    written = open_recording("a.edf")
    assert (written.info.start_time.second, written.annotations) == (7, (Annotation(1, "seizure", 7),))
    assert (tmp_path / "a.csv").read_text().startswith("time,C3,'=$x^$,Flat\n")
    assert is_drawn("a.png")


def test_titrate_gives_p_and_the_stimulation(run):
    printed = run("titrate trials.csv in.bdf --a 0.6 --out i.csv --plot i.png --json")
    report = json.loads(printed.out)
    assert report["p"] == pytest.approx(20)
    assert "theoretical" in report["notice"]
    shares = [channel["share_above_30_hz"] for channel in report["channels"]]
    assert (shares[0] > 0.5, shares[1] < 0.01, shares[2]) == (True, True, None)
    assert "30 Hz limit" in printed.err
    np.testing.assert_allclose(np.loadtxt("i.csv", delimiter=",", skiprows=1)[:, 1:].T, 0.4 * SIGNALS / 20, atol=1e-4)
    assert is_drawn("i.png")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_titrate_reads_a_table_as_a_spreadsheet_saves_it(run, tmp_path, encoding):
    table = "Trials\nNo;After (µV);Before (µV);Intensity (mA)\n1;70;80;0,5\n\n2;62;82;1\n3;49;79;1,5\n"
    (tmp_path / "trials.csv").write_text(table, encoding, newline="\r\n")
    printed = run("titrate trials.csv")
    assert printed.out.startswith("P = 20 uV")
    assert "theoretical" in printed.out


def test_focus_areas(run):
    found = json.loads(run("focus areas in.bdf --json --plot imfs.png").out)
    assert found[1]["areas"][0] == pytest.approx(12 * np.pi * 2500 * np.sin(0.0617) ** 2 * np.sin(0.1234), rel=0.01)
    assert found[2]["areas"] == [0] * 4
    assert is_drawn("imfs.png")


def test_focus_train_reports_seven_statistics_for_three_kernels(run, model):
    report = json.loads(run("focus train --focal focal --non-focal other --rate 200 --json --plot areas.png").out)
    assert {kernel: len(found) for kernel, found in report["kernels"].items()} == {
        "linear": 7,
        "polynomial": 7,
        "rbf": 7,
    }
    assert report["kernels"]["linear"]["accuracy"]["value"] == 1
    assert "intracranial" in report["notice"]
    assert is_drawn("areas.png")
    assert "--rate" in run("focus train --focal focal --non-focal other", 2).err


def test_focus_ranks_a_file_alike_offline_and_replayed(run, model):
    offline = run(f"focus rank in.bdf --model {model} --json --plot ranking.png")
    replayed = run(f"focus rank in.bdf --model {model} --json --speed max").out.splitlines()
    assert len(replayed) == 5
    assert json.loads(offline.out) == json.loads(replayed[-1])
    assert "intracranial" in offline.err
    assert is_drawn("ranking.png")
    assert "shorter than the model's window" in run(f"focus rank in.bdf --model {model} --end 1", 2).err


def test_focus_ranks_a_live_stream(run, model):
    with closing(Sender(rate_hz=200).flow()) as sender:
        printed = run(f"focus rank lsl:{sender.name} --model {model} --duration 4 --json")
    updates = [json.loads(line) for line in printed.out.splitlines()]
    assert [update["time"] for update in updates] == [2, 4]
    assert [channel["score"] < 0 for channel in updates[-1]["channels"]] == [True, True]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("dimension in.bdf --start 11", "between 0 and 10"),
        ("dimension in.bdf --start 5 --end 5", "before --end"),
        ("dimension in.bdf --end nan", "time range"),
        ("dimension in.bdf --window 60", "must fit"),
        ("dimension in.bdf --window 1e308", "must fit"),
        ("dimension in.bdf --channels C4", "no channel"),
        ("dimension in.bdf --plot in.bdf", ".png"),
        ("suppress in.bdf --out in.bdf", "never overwritten"),
        ("suppress in.bdf --out a.csv --removed a.csv", "named twice"),
        ("suppress in.bdf --out a.mat", ".edf"),
        ("titrate trials.csv --out i.csv", "name one"),
        ("titrate in.bdf", "intensity, before, after"),
        ("focus train", "No files"),
        ("focus train .", "--focal"),
        ("focus rank in.bdf --model trials.csv", "not a JSON model"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(run, tmp_path, line, reason):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert reason in run(line, 2).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("command", ["dimension", "suppress", "focus areas", "titrate trials.csv", "fuzzy"])
def test_the_chosen_stream_of_an_xdf_file_is_the_one_analysed(run, tmp_path, command):
    content = b"XDF:"
    for number, (name, label) in enumerate((("left", "C3"), ("right", "C4")), 1):
        content += xdf_header(number, name, "EEG", 200, "float32", [label], "microvolts")
        content += xdf_samples(number, np.arange(600) / 200, SIGNALS[:1, :600].T)
    (tmp_path / "two.xdf").write_bytes(content)
    assert "C3" in run(f"{command} two.xdf --stream left").out
    assert "C4" in run(f"{command} two.xdf --stream right").out
