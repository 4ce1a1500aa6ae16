import json
import re
import subprocess
import sys
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest

from eegwatch.batch.offline import analyze_recording
from eegwatch.config.settings import Settings
from eegwatch.core.controls import Control
from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm, LogEntry
from eegwatch.core.signal import Annotation, Channel, Gap, SignalInfo
from eegwatch.datasets.review import Review
from eegwatch.dsp.trends import TrendStore, headline
from eegwatch.formats.annotations import read_seizures
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.opening import open_recording
from eegwatch.formats.output.reading import read_epochs
from eegwatch.formats.output.writing import OutputWriter, append_log
from eegwatch.formats.timed import TimedRecording
from eegwatch.monitor.recorder import Recorder
from eegwatch.pipeline.summary import Summary
from eegwatch.render.excerpts import FilteredSignal
from eegwatch.report import write_report
from eegwatch.report.trends import RunTrends
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.script import Scenario
from eegwatch.simulators.simulation import Simulation

RATE_HZ = 250
INFO = SignalInfo((Channel("C3"), Channel("C4")), RATE_HZ, datetime(2024, 5, 1, 23, 59, 30))
SEIZURE = Alarm("seizure-1", "seizure", "high", 30, "Possible seizure in C3", 40, ("C3",), 24, 0.9)
MARKUP = '<script>alert(1)</script><img src="x"> & 患者'


def signal_uv(seconds=60):
    """A 10 Hz rhythm on the left, with one negative spike at 26 s, and a smaller 4 Hz rhythm on the right."""
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    spike = -90 * np.exp(-(((time_s - 26.075) / 0.012) ** 2))
    return np.array([30 * np.sin(2 * np.pi * 10 * time_s) + spike, 15 * np.sin(2 * np.pi * 4 * time_s)])


def make_folder(folder, summary, duration_s, alarms=(), epochs=()):
    summary.duration_s, summary.finished = duration_s, True
    writer = OutputWriter(folder, summary.as_dict())
    for alarm in alarms:
        writer.add(alarm)
    writer.flush(summary.as_dict())
    with (folder / "epochs.csv").open("a") as file:
        file.writelines(f"{time_s},{risk},{chance},0.1,alert,0,0,2,2\n" for time_s, risk, chance in epochs)
    return folder


@pytest.fixture
def recording(tmp_path):
    write_recording(tmp_path / "night.bdf", INFO, signal_uv(), [Annotation(50, "lights off")])
    return open_recording(tmp_path / "night.bdf")


@pytest.fixture
def folder(recording, tmp_path):
    summary = Summary("night.bdf", recording.info, Settings(), path=recording.path)
    return make_folder(tmp_path / "out", summary, 60, [SEIZURE], [(time_s, "U", 0.01) for time_s in range(2, 61)])


def report(folder):
    """Parsed strictly, so that any text that escaped as markup is an error or an element."""
    html = write_report(folder).read_text(encoding="utf-8")
    return ElementTree.fromstring(re.sub(r"(<meta [^>]*)>", r"\1/>", html.removeprefix("<!DOCTYPE html>")))


def text(element):
    return " ".join(" ".join(element.itertext()).split())


def facts(page):
    return {text(row[0]): text(row[1]) for row in page.findall(".//div/table/tr")}


def pictures(page):
    return [svg for svg in page.iter("svg") if svg.get("aria-label").startswith("EEG")]


def traces(picture):
    """Each trace's x and y on the picture, with y growing downwards from the trace's own row."""
    for path in picture.iter("path"):
        if "trace" in path.get("class"):
            x_scale, _, _, y_scale, left, _ = map(float, path.get("transform")[7:-1].split())
            pieces = [np.array(re.findall(r"-?\d+", piece), int) for piece in path.get("d").split("M")[1:]]
            points = np.vstack([piece.reshape(-1, 2).cumsum(axis=0) for piece in pieces])
            yield left + points[:, 0] * x_scale, points[:, 1] * y_scale


def x_of(picture, time_text):
    return next(float(each.get("x")) for each in picture.iter("text") if each.text == time_text)


def test_the_page_holds_the_notice_summary_events_and_pictures(folder):
    append_log(folder, LogEntry(33, "acknowledge", "", "seizure-1"), LogEntry(12, "note", "turned over"))
    append_log(folder, LogEntry(41, "mark", "true", "seizure-1"), LogEntry(42, "mark", "false", "seizure-1"))
    page = report(folder)
    assert "not a medical device" in text(page.find("body"))
    assert [facts(page)[name] for name in ("Seizures", "Burden", "Review")] == [
        "none",
        "0.0% of the 0:01:00 assessed",
        "1 rejected",
    ]
    assert facts(page)["Time by risk"] == "normal 0:01:00, unknown 0:00:00"
    assert [text(row) for row in page.findall(".//tbody/tr")] == [
        "1 0:00:12 clock 23:59:42 Note turned over",
        "2 0:00:30 clock 00:00:00 *** Possible seizure 16 s Onset about 0:00:24; in C3 marked false "
        "acknowledged 0:00:33",
        "3 0:00:50 clock 00:00:20 Marker lights off",
    ]
    assert len(pictures(page)) == 3
    targets = [value for each in page.iter() for key, value in each.items() if key in ("href", "src")]
    assert {target[0] if target[0] == "#" else target[:15] for target in targets} == {"#", "data:image/png;"}


def test_the_page_follows_the_corrections_and_names_the_patient(recording, tmp_path):
    summary = Summary("night.bdf", recording.info, Settings(patient='Ann "O" </style>'), path=recording.path)
    folder = make_folder(tmp_path / "out", summary, 60, [SEIZURE], [(time_s, "U", 0.01) for time_s in range(2, 61)])
    review = Review(folder)
    review.add("Kim", "move", "seizure-1@30", (20, 35))
    review.add("Lee", "add_seizure", "", (32, 38))
    review.add("Lee", "add_seizure", "", (3, 9))
    page = report(folder)
    assert [facts(page)[name] for name in ("Seizures", "Burden", "Review", "Reviewed by", "Patient")] == [
        "2, in all 24 s, longest 18 s", "40.0% of the 0:01:00 assessed", "1 confirmed, 2 added", "Kim, Lee",
        'Ann "O" </style>',
    ]  # fmt: skip
    assert "Seizure 15 s From 0:00:20 to 0:00:35; in C3 moved by Kim" in text(page)
    assert [(each.onset_s, each.duration_s) for each in read_seizures(folder / "reviewed.tsv")] == [(3, 6), (20, 18)]


@pytest.mark.parametrize("seen_until_s", [33, None], ids=["now", "first release"])
def test_unknown_time_is_neither_free_of_seizures_nor_the_end_of_one(recording, tmp_path, seen_until_s):
    summary = Summary("night.bdf", recording.info, Settings(), path=recording.path)
    epochs = [(time_s, "U", 0.01) if time_s <= 33 else (time_s, "", "") for time_s in range(2, 61)]
    page = report(make_folder(tmp_path / "out", summary, 60, [replace(SEIZURE, seen_until_s=seen_until_s)], epochs))
    assert facts(page)["Seizures"] == "1, in all at least 9 s, longest at least 9 s"
    assert facts(page)["Burden"] == "27.3% of the 0:00:33 assessed; 0:00:27 unknown"
    assert "at least 9 s" in text(page.find(".//tbody/tr"))


def test_the_report_and_the_window_reduce_a_trend_alike(tmp_path):
    epochs = [(time_s, "U", time_s % 7 / 10) for time_s in range(2, 1261)]
    folder = make_folder(tmp_path / "out", Summary("lsl:amp", INFO, Settings(), live=True), 1260, [], epochs)
    window = TrendStore()
    for row in read_epochs(folder):
        window.add_values(row.time_s, headline(row.seizure_probability, row.drowsiness, row.vigilance))
    for name in ("probability", "drowsiness"):
        np.testing.assert_allclose(RunTrends(folder, 1260).columns()[name], window.window(0, 1260, 420)[name], 1e-6)


def test_a_picture_is_negative_up_and_true_to_its_scales(folder):
    picture = pictures(report(folder))[0]
    (left_x, left_y), (_, right_y) = traces(picture)
    second = (x_of(picture, "0:00:28") - x_of(picture, "0:00:26")) / 2
    assert (left_x[left_y.argmin()] - x_of(picture, "0:00:26")) / second == pytest.approx(0.1, abs=0.1)
    assert -left_y.min() > 1.5 * left_y.max()
    bar = next(path.get("d") for path in picture.iter("path") if path.get("class") == "scale")
    left, top, _, _, right, bottom = map(float, re.findall(r"[\d.]+", bar))
    scale_uv = int(re.search(r"(\d+) µV", text(picture))[1])
    assert right_y.max() / (bottom - top) * scale_uv == pytest.approx(15, rel=0.1)
    assert right - left == pytest.approx(second, abs=0.2)


def test_a_late_alarm_gets_a_second_picture(recording, tmp_path):
    late = Alarm("seizure-1", "seizure", "high", 58, "Possible seizure", onset_s=1)
    summary = Summary("night.bdf", recording.info, Settings(), path=recording.path)
    first, second, _marker = pictures(report(make_folder(tmp_path / "out", summary, 60, [late])))
    assert "onset" in text(first)
    assert "alarm" in text(second)


def test_the_trends_measure_the_signal(folder, recording):
    run = RunTrends(folder, 60)
    run.add_signal(FilteredSignal(TimedRecording(recording), Settings()))
    trends = run.columns()
    peaks_hz = [(trends.values[side][40].argmax() + 1) / 2 for side in ("spectrum_left", "spectrum_right")]
    assert peaks_hz == [10, 4]
    assert trends.values["asymmetry"][40] == pytest.approx((15**2 - 30**2) / (15**2 + 30**2), abs=0.03)
    assert not trends["unknown"][1:].any()


def test_the_trends_leave_out_what_the_bedside_set_aside(folder, recording):
    run = RunTrends(folder, 60)
    controls = [Control("standby", 10, 10), Control("exclude", ["C4"], 40)]
    run.add_signal(FilteredSignal(TimedRecording(recording), Settings()), controls)
    left, right = (np.isnan(run.columns()[side][[5, 15, 30, 50], 0]) for side in ("spectrum_left", "spectrum_right"))
    assert (left.tolist(), right.tolist()) == ([False, True, False, False], [False, True, False, True])


def test_the_strips_keep_seizures_apart_from_drowsiness_and_point_left_down_as_the_window_does(recording, tmp_path):
    drowsy = Alarm("drowsy-1", "drowsy", "high", 5, "Falling asleep", 10)
    summary = Summary("night.bdf", recording.info, Settings(), path=recording.path)
    trends = next(report(make_folder(tmp_path / "out", summary, 60, [drowsy, SEIZURE])).iter("svg"))
    y_of = {each.text: float(each.get("y")) for each in trends.iter("text")}
    seizure_bar, drowsy_bar = (
        [float(number) for number in re.findall(r"[\d.]+", each.get("d"))]
        for each in trends.iter("path")
        if each.get("class") == "high"
    )
    assert y_of["Seizures"] < seizure_bar[1] < y_of["Drowsiness alerts"] < drowsy_bar[1]
    assert seizure_bar[0] == pytest.approx((3 * x_of(trends, "0:00:20") + 2 * x_of(trends, "0:00:30")) / 5, abs=1)
    asymmetry = [each for each in trends.iter("path") if each.get("class") == "level"][-1]
    bottom = np.median([float(y) for y in re.findall(r" ([\d.]+)h", asymmetry.get("d"))])
    assert y_of["right"] < y_of["left"] == pytest.approx(bottom, abs=10)


def test_labels_and_notes_stay_text(tmp_path):
    info = SignalInfo((Channel("<b>&x</b>"), Channel('"><i>')), RATE_HZ, notes=(MARKUP,))
    write_recording(tmp_path / "a.bdf", info, signal_uv())
    stored = open_recording(tmp_path / "a.bdf")
    summary = Summary(MARKUP, stored.info, Settings(bed=MARKUP), path=stored.path)
    folder = make_folder(tmp_path / "out", summary, 60, [Alarm(MARKUP, "<u>", "low", 20, MARKUP)])
    append_log(folder, LogEntry(10, "note", MARKUP + "\0\x1b\ud800"), LogEntry(1, "notice", MARKUP))
    page = report(folder)
    assert not {"script", "img", "i", "u"} & {each.tag for each in page.iter()}
    assert page.find("head/title").text.endswith(MARKUP)
    assert all(MARKUP in text(row) for row in page.findall(".//tbody/tr"))
    assert "<b>&x</b>" in text(pictures(page)[0])


@pytest.mark.parametrize("fate", ["deleted", "replaced", "damaged"])
def test_the_page_says_when_the_signal_is_gone(folder, recording, fate):
    recording.path.unlink()
    if fate == "replaced":
        write_recording(recording.path, SignalInfo(INFO.channels, RATE_HZ, datetime(2025, 1, 1)), signal_uv())
    elif fate == "damaged":
        recording.path.write_bytes(b"\xffBIOSEMI")
    page = report(folder)
    assert "The signal is not available" in text(page)
    assert not pictures(page)
    assert "Possible seizure" in text(page.find(".//tbody"))


def test_a_live_run_is_drawn_from_its_own_recording_with_its_gaps(tmp_path):
    summary = Summary("lsl:amp", INFO, Settings(), live=True)
    folder = make_folder(tmp_path / "out", summary, 60, [SEIZURE])
    recorder = Recorder(folder, INFO, Settings().recording)
    for item in (signal_uv(28), Gap(RATE_HZ // 4), signal_uv(30)):
        recorder.submit(item)
    recorder.close()
    picture = pictures(report(folder))[0]
    x, _ = next(traces(picture))
    second = (x_of(picture, "0:00:28") - x_of(picture, "0:00:26")) / 2
    assert np.diff(x).max() / second == pytest.approx(0.25, abs=0.04)
    assert x[np.diff(x).argmax()] == pytest.approx(x_of(picture, "0:00:28"), abs=0.04 * second)


def test_a_run_without_results_does_not_read_as_free_of_seizures(tmp_path):
    page = report(make_folder(tmp_path / "out", Summary("lsl:amp", INFO, Settings(), live=True), 0))
    assert facts(page)["Seizures"].startswith("unknown")


def test_the_summary_of_a_drowsy_run(tmp_path):
    simulation = Simulation(SCENARIOS["drowsy"])
    write_recording(tmp_path / "nap.bdf", simulation.info, simulation.read(0, simulation.n_samples))
    summary = analyze_recording(
        open_recording(tmp_path / "nap.bdf"), Settings(profile="drowsiness"), out=tmp_path / "o"
    )
    shown, vigilance = facts(report(tmp_path / "o")), summary.as_dict()["vigilance"]
    assert shown["Seizures"] == "alarms off in this profile"
    assert int(shown["Drowsiness alerts"]) == vigilance["alerts"] > 0
    times_s = [60 * int(m) + int(s) for m, s in re.findall(r"0:(\d\d):(\d\d)", shown["Time by vigilance"])]
    assert times_s[:3] == [vigilance["seconds"][state] for state in ("alert", "drowsy", "asleep")]
    assert sum(times_s) == 300
    assert shown["Sleep-onset latency"] == "0:{:02.0f}:{:02.0f}".format(*divmod(vigilance["sleep_onset_latency_s"], 60))


def test_a_day_with_thousands_of_alarms_stays_small_and_keeps_its_seizure(tmp_path, monkeypatch):
    day_s = 24 * 3600
    monkeypatch.setitem(SCENARIOS, "soak", Scenario("soak", "One channel", day_s, (), ("C3",)))
    simulation = Simulation(SCENARIOS["soak"])
    alarms = [Alarm(f"bad_signal-{t}", "bad_signal", "low", t, "Check electrodes", t + 5) for t in range(9, day_s, 30)]
    alarms.append(Alarm("seizure-1", "seizure", "high", 77_430, "Possible seizure", 77_480, onset_s=77_420))
    epochs = [(time_s, "U", 0.97 if time_s == 77_430 else 0.01) for time_s in range(2, day_s + 1)]
    folder = make_folder(tmp_path / "out", Summary("sim:soak", simulation.info, Settings()), day_s, alarms, epochs)
    page = report(folder)
    assert (folder / "report.html").stat().st_size < 1.5e6
    assert "1000 of 2881 events are listed" in text(page)
    assert len(pictures(page)) == 100
    assert "Possible seizure" in text(page.find(".//tbody/tr"))
    assert "onset" in text(pictures(page)[0])
    assert RunTrends(folder, day_s).columns()["probability"].max() == pytest.approx(0.97)


def test_a_damaged_summary_is_bad_input(folder):
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"duration_s": "long"}))
    with pytest.raises(InputError, match="duration_s"):
        write_report(folder)


def test_it_needs_no_qt(folder):
    script = "import sys; from eegwatch.report import write_report as w; w(sys.argv[1]); print(*sys.modules)"
    assert "PyQt5" not in subprocess.check_output([sys.executable, "-c", script, folder], text=True)
