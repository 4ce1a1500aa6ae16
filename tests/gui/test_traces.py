"""What is drawn, read back from the window's pixels, and every control of the traces."""

import re

import numpy as np
import pytest
from PyQt5.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt5.QtGui import QColor, QHelpEvent, QImage, QWheelEvent
from PyQt5.QtWidgets import QApplication, QToolTip
from scipy import signal

from eegwatch.config.loading import load_settings
from eegwatch.config.settings import Settings
from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Channel, Gap, SignalInfo
from eegwatch.dsp.montage import choose_montage
from eegwatch.formats.opening import open_recording
from eegwatch.gui.theme import DARK
from eegwatch.gui.traces.filtering import Band, SecondReader
from eegwatch.gui.traces.labels import FOOTER_HEIGHT, HEADER_HEIGHT
from eegwatch.gui.traces.montages import montages
from eegwatch.gui.traces.rows import derive
from eegwatch.monitor.ring_buffer import RingBuffer
from eegwatch.pipeline.pipeline import Pipeline
from tests.support.reviewing import drag


def layout(*names, rate_hz=256):
    return SignalInfo(tuple(Channel(name) for name in names), rate_hz)


def sine(hz, seconds=12, uv=100.0, rate_hz=256):
    return uv * np.sin(2 * np.pi * hz * np.arange(seconds * rate_hz) / rate_hz)[None]


def ink(bed, start_s, stop_s, colour=DARK.left):
    """The heights, in µV below the first row's baseline, at which the page has about that colour."""
    view = bed.window.eeg.traces
    image = view.grab().toImage().convertToFormat(QImage.Format_RGB32)
    ratio = image.devicePixelRatio()
    pixels = np.frombuffer(image.bits().asstring(image.byteCount()), np.uint8).reshape(image.height(), -1, 4)
    top, bottom = round(HEADER_HEIGHT * ratio), round((view.height() - FOOTER_HEIGHT - 4) * ratio)
    part = pixels[top:bottom, round(view.x_of(start_s) * ratio) : round(view.x_of(stop_s) * ratio), 2::-1].astype(int)
    background = np.array(QColor(DARK.plot).getRgb()[:3])
    wanted, seen = np.array(QColor(colour).getRgb()[:3]) - background, part - background
    share = seen @ wanted / (wanted @ wanted)
    alike = (share > 0.3) & (np.linalg.norm(seen - share[..., None] * wanted, axis=2) < 12)
    baseline = (view.height() - HEADER_HEIGHT - FOOTER_HEIGHT) / len(bed.window.page.rows) / 2
    return (np.flatnonzero(alike.any(axis=1)) / ratio - baseline) / bed.window.page.pixels_per_uv


def wheel(widget, y, notches):
    place = QPointF(10, y)
    turn = QWheelEvent(place, place, QPoint(), QPoint(0, 120 * notches), Qt.NoButton, Qt.NoModifier, 0, False)
    QApplication.sendEvent(widget, turn)


@pytest.mark.parametrize("rate_hz", [256, 5000])
def test_negative_is_up_and_a_spike_has_its_true_size_and_mark(bedside, rate_hz):
    bed = bedside(layout("C3", rate_hz=rate_hz))
    times_s = np.arange(12 * rate_hz) / rate_hz
    bed.feed(sine(9, uv=5, rate_hz=rate_hz) - 300 * np.exp(-0.5 * ((times_s - 7.5) / 0.012) ** 2))
    bed.pick(bed.window.controls.boxes["low_cut_hz"], "Low 0.1")
    heights_uv = ink(bed, 7.4, 7.6)
    assert (heights_uv.min(), heights_uv.max()) == (pytest.approx(-300, abs=20), pytest.approx(5, abs=15))
    assert bed.window.eeg.traces.spikes(range(2, 12)) == [(pytest.approx(7.5, abs=0.03), 0)]


def test_gain_filters_and_notch_change_the_picture(bedside):
    bed = bedside(layout("C3"))
    boxes, page = bed.window.controls.boxes, bed.window.page
    bed.feed(sine(50) + sine(10, uv=1))
    assert np.ptp(ink(bed, 6, 9)) == pytest.approx(185, abs=15)
    bed.pick(boxes["gain_uv_per_mm"], "15 ")
    before = page.pixels_per_uv
    bed.pick(boxes["gain_uv_per_mm"], "5 ")
    assert (page.pixels_per_uv, np.ptp(ink(bed, 6, 9))) == (pytest.approx(3 * before), pytest.approx(185, abs=15))
    bed.pick(boxes["notch_hz"], "Notch 50")
    assert np.ptp(ink(bed, 6, 9)) < 10
    bed.pick(boxes["notch_hz"], "Notch off")
    bed.pick(boxes["high_cut_hz"], "High 15")
    assert np.ptp(ink(bed, 6, 9)) < 25
    bed.press("Up", "Down", "Down", "+", "+", "-")
    assert (boxes["gain_uv_per_mm"].currentText(), boxes["page_s"].currentText()) == ("7 µV/mm", "15 s page")
    bed.pick(boxes["page_s"], "5 s")
    view = bed.window.eeg.traces
    assert view.time_at(view.width()) - view.time_at(0) == pytest.approx(5, rel=0.01)


def test_one_channel_has_its_own_gain_and_sides_their_colours(bedside):
    bed = bedside(layout("C3", "C4"))
    labels = bed.window.eeg.labels
    bed.feed(np.vstack([sine(10, uv=50)] * 2))
    bed.click(labels, 20, HEADER_HEIGHT + 20)
    bed.press("Shift+Up", "Shift+Up", "Shift+Down")
    wheel(labels, HEADER_HEIGHT + 20, 1)
    bed.settle()
    assert [labels.name_of(row) for row in bed.window.page.rows] == ["C3 ×4", "C4"]
    assert np.ptp(ink(bed, 6, 9)) == pytest.approx(400, abs=20)
    assert np.ptp(ink(bed, 6, 9, DARK.right)) == pytest.approx(100, abs=15)


def test_gaps_are_empty_and_a_bad_channel_is_grey_with_its_reason(bedside):
    bed = bedside(layout("C3"))
    bed.source.send(sine(10, 4), Gap(256))
    bed.sent_s = 5
    bed.feed(np.hstack([sine(10, 3), sine(50, 4, uv=900)]))
    assert len(ink(bed, 3.2, 3.8))
    assert len(ink(bed, 7.2, 7.8))
    assert not len(ink(bed, 4.05, 4.95))
    assert not len(ink(bed, 9, 11.9))
    assert len(ink(bed, 9, 11.9, DARK.unknown))
    assert bed.window.eeg.labels.verdict(bed.window.page.rows[0], bed.session.latest) == "mains hum"


def test_montages_and_no_control_touches_analysis_or_recording(bedside, patient, eeg, tmp_path):
    bed = bedside(out=tmp_path / "run")
    page, labels = bed.window.page, bed.window.eeg.labels
    samples_uv = eeg(0, 20)
    samples_uv[patient.info.names.index("P4")] = 0
    bed.feed(samples_uv[:, :2560].copy())
    faults = {}
    for _ in range(4):
        verdicts = {row.name: labels.verdict(row, bed.session.latest) for row in page.rows}
        faults[page.montage] = [name for name, verdict in verdicts.items() if verdict == "flat"]
        bed.press("M", "Up")
    assert faults == {
        "bipolar": ["C4-P4", "P4-O2"],
        "transverse": ["Pz-P4", "P4-P8"],
        "average": ["P4-Avg"],
        "recorded": ["P4"],
    }
    bed.pick(bed.window.controls.boxes["montage"], "Average")
    bed.pick(bed.window.controls.boxes["high_cut_hz"], "High 15")
    bed.feed(samples_uv[:, 2560:].copy())
    expected = Pipeline(patient.info).push(samples_uv)[-1]
    np.testing.assert_allclose(bed.session.latest.channels.features, expected.channels.features)
    bed.monitor.stop()
    np.testing.assert_allclose(open_recording(tmp_path / "run").read(0, 20 * 256), samples_uv, atol=0.1)


def test_the_average_leaves_out_a_bad_electrode(bedside):
    bed = bedside(layout("C3", "C4", "Cz", "P4"))
    bed.feed(np.vstack([sine(10, uv=90), sine(10, uv=30), sine(10, uv=30), sine(50, uv=2000)]))
    assert bed.window.page.montage == "recorded"
    bed.pick(bed.window.controls.boxes["montage"], "Average")
    assert np.ptp(ink(bed, 6, 9)) == pytest.approx(2 * (90 - 50), abs=12)


def test_the_fitted_gain_keeps_large_eeg_apart_and_leaves_small_eeg_small(bedside, patient, eeg):
    gains = {}
    for factor in (0.05, 6):
        bed = bedside()
        page = bed.window.page
        bed.pick(bed.window.controls.boxes["gain_uv_per_mm"], "Fit")
        bed.feed(factor * eeg(0, 12))
        gains[factor] = page.gain_uv_per_mm
    assert gains[0.05] == 7
    assert bed.window.controls.boxes["gain_uv_per_mm"].currentText() == f"Fit: {gains[6]} µV/mm"

    def share_within_a_row(start_s, stop_s):
        heights = page.displayed(page.signal, page.rows).read(start_s, stop_s) * page.pixels_per_uv
        return (np.abs(heights) < page.height / len(page.rows) / 2).mean()

    assert 0.85 < share_within_a_row(2, 12) < 0.999
    bed.feed(24 * eeg(12, 15))
    assert page.gain_uv_per_mm == gains[6]
    bed.feed(24 * eeg(15, 24))
    assert page.gain_uv_per_mm > gains[6]
    assert share_within_a_row(14, 24) > 0.75
    bed.press("F")
    assert (page.preferences.gain_uv_per_mm > gains[6], share_within_a_row(14, 24) > 0.85) == (True, True)


def test_dragging_measures_amplitude_duration_and_frequency(bedside):
    bed = bedside(layout("C3", "C4"))
    bed.source.send(np.vstack([sine(3, 9, uv=80), sine(11.5, 9, uv=20)]), Gap(256))
    bed.sent_s = 10
    bed.feed(np.vstack([sine(3, 2)] * 2))
    slow, fast = drag(bed, 4, 7), drag(bed, 6, 5, row=1)
    assert (slow.row, slow.stop_s - slow.start_s) == ("C3", pytest.approx(3, abs=0.03))
    # The display's low cut of 1 Hz takes 5% off a 3 Hz wave.
    assert (slow.amplitude_uv, slow.rhythm_hz) == (pytest.approx(152, abs=2), pytest.approx(3, abs=0.05))
    assert (fast.amplitude_uv, fast.rhythm_hz) == (pytest.approx(40, abs=1), pytest.approx(11.5, abs=0.1))
    one_wave = drag(bed, 4, 4.333).words
    assert float(
        re.fullmatch(r"C3 · 3\d\d ms · 15\d µV peak to peak · (.*) Hz as one wave", one_wave)[1]
    ) == pytest.approx(3, abs=0.15)
    bed.pick(bed.window.controls.boxes["low_cut_hz"], "Low 0.1")
    assert bed.window.page.selection.amplitude_uv == pytest.approx(160, abs=2)
    assert drag(bed, 8, 11).amplitude_uv is None
    bed.press("Esc")
    assert bed.window.page.selection is None


def test_ear_and_own_montages_subtract_the_right_electrodes(bedside):
    own = {"montages": ["Mine: T3-T4, c3 - Avg, O1-O2"]}
    bed = bedside(layout("EEG C3-Ref", "EEG T3-Ref", "EEG T4-Ref", "EEG A1-Ref", "EEG A2-Ref"), display=own)
    page, box = bed.window.page, bed.window.controls.boxes["montage"]
    bed.feed(np.vstack([sine(10, uv=uv) for uv in (90, 60, 10, 20, 50)]))
    bed.pick(box, "Ear")
    assert [row.name for row in page.rows] == ["C3-A1", "T7-A1", "T8-A2"]
    assert np.ptp(ink(bed, 6, 9)) > 130
    assert [drag(bed, 6, 9, row).amplitude_uv for row in range(3)] == pytest.approx([140, 80, 80], abs=2)
    bed.pick(box, "Mine (in part)")
    assert [row.name for row in page.rows] == ["T3-T4", "C3-Avg"]
    assert drag(bed, 6, 9).amplitude_uv == pytest.approx(100, abs=2)
    assert not box.model().item(box.findText("Transverse")).isEnabled()


def test_a_recording_of_bipolar_chains_gives_the_transverse_montage(patient, eeg):
    chains = choose_montage(patient.info)
    rows = montages(layout(*(name.upper() for name in chains.names)), Settings())["transverse"].rows
    inputs_uv = dict(zip((electrodes_of(name)[0] for name in patient.info.names), eeg(0, 1), strict=True))
    expected_uv = [np.subtract(*map(inputs_uv.get, row.name.split("-"))) for row in rows]
    assert {"F7-F3", "T7-C3", "C4-T8", "P4-P8"} <= {row.name for row in rows}
    np.testing.assert_allclose(derive(rows, chains.apply(eeg(0, 1)), ()), expected_uv, atol=1e-9)


@pytest.mark.parametrize("listed", [["F7-T3, T3-T5"], ["Left:"], ["A: C3", "A: C4"]])
def test_a_montage_that_cannot_be_read_is_refused(listed):
    with pytest.raises(InputError, match=r"display\.montages .* give each"):
        load_settings(None, {"display.montages": listed})


def test_every_trend_has_a_tooltip_and_those_that_cannot_apply_are_hidden(bedside):
    bed = bedside(layout("Fpz-Cz"))
    trends = bed.window.side.trends
    bed.feed(sine(10, 4))
    assert not {"channel_probability", "spectrum_right", "asymmetry"} & {lane.name for lane in trends.shown_lanes}
    assert not trends.lanes["asymmetry"].caption.isVisible()
    bed.source.send(layout("C3", "C4"))
    bed.feed(np.vstack([sine(10, 4)] * 2))
    tips = {}
    for lane in trends.shown_lanes:
        place = lane.box.geometry().center().toPoint()
        QApplication.sendEvent(trends.viewport(), QHelpEvent(QEvent.ToolTip, place, trends.mapToGlobal(place)))
        tips[lane.name] = QToolTip.text()
    QToolTip.hideText()
    assert len(set(tips.values())) == len(trends.lanes)
    assert "5 and 10 µV" in tips["aeeg_high"]
    image, spectrum = trends.grab().toImage(), trends.lanes["spectrum_left"].box.geometry()
    top, bottom = (
        image.pixelColor(round(spectrum.right() + 5), round(y)) for y in (spectrum.top() + 1, spectrum.bottom() - 2)
    )
    assert (top.red() > 200 > top.blue(), bottom.blue() > bottom.green()) == (True, True)


def test_many_channels_are_paged_and_a_new_layout_is_followed(bedside):
    bed = bedside(layout(*(f"E{number}" for number in range(64))))
    page, controls = bed.window.page, bed.window.controls
    bed.feed(np.repeat(sine(10, 3), 64, axis=0))
    seen = []
    for _ in range(page.n_pages):
        seen += [row.name for row in page.rows]
        bed.click(controls.page_button)
    assert seen == [f"E{number}" for number in range(64)]
    bed.press("PgUp", "PgUp", "PgDown")
    assert "3/3" in controls.page_button.text()
    bed.pick(controls.boxes["channels_a_page"], "64")
    assert (len(page.rows), controls.page_button.isVisible()) == (64, False)
    bed.source.send(layout("O1", "O2"))
    bed.feed(np.repeat(sine(10, 4), 2, axis=0))
    assert [row.name for row in page.rows] == list(bed.window.side.trends.trends.channel_names) == ["O1", "O2"]


@pytest.mark.parametrize("rate_hz", [50, 173.61, 256])
def test_filtering_by_the_second_is_scipys_filter_over_the_whole(rate_hz):
    ring, band = RingBuffer(layout("C3", rate_hz=rate_hz)), Band(1, 70, 50)
    raw_uv = np.random.default_rng(0).normal(5000, 30, (1, round(9 * rate_hz))).astype(np.float32).astype(float)
    ring.write(raw_uv)
    expected_uv = signal.sosfilt(band.sections(rate_hz), raw_uv - raw_uv[0, 0])
    for first, tolerance_uv in ((0, 1e-6), (4, 0.5)):
        reader = SecondReader(ring, band)
        for second in range(first, 8):
            times_s, got_uv = reader.read(second, ring.end_s)
            assert times_s[0] <= 1e-9
            assert times_s[-1] >= 1 - 1e-9
            samples = np.round((second + times_s) * rate_hz).astype(int)
            np.testing.assert_allclose(got_uv, expected_uv[:, samples], atol=tolerance_uv)
