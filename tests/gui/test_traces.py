"""What is drawn, read back from the window's pixels, and every control of the traces."""

import numpy as np
import pytest
from PyQt5.QtCore import QPoint, QPointF, Qt
from PyQt5.QtGui import QColor, QImage, QWheelEvent
from PyQt5.QtWidgets import QApplication
from scipy import signal

from eegwatch.core.signal import Channel, Gap, SignalInfo
from eegwatch.formats.opening import open_recording
from eegwatch.gui.theme import DARK
from eegwatch.gui.traces.filtering import Band, SecondReader
from eegwatch.gui.traces.labels import FOOTER_HEIGHT, HEADER_HEIGHT
from eegwatch.monitor.ring_buffer import RingBuffer
from eegwatch.pipeline.pipeline import Pipeline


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
    for _ in range(3):
        verdicts = {row.name: labels.verdict(row, bed.session.latest) for row in page.rows}
        faults[page.montage] = [name for name, verdict in verdicts.items() if verdict == "flat"]
        bed.press("M", "Up")
    assert faults == {"bipolar": ["C4-P4", "P4-O2"], "average": ["P4-Avg"], "recorded": ["P4"]}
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
