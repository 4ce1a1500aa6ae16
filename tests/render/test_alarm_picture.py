import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from matplotlib.image import imread

from eegwatch.render.alarm_picture import alarm_png

SIGNAL_UV = np.random.default_rng(0).normal(0, 20, (2, 1000))
TRENDS = np.arange(0.0, 50, 10), np.array([0.1, np.nan, 0.2, 0.9]), np.full(4, np.nan)


def orange_columns(png):
    red, green, blue, _ = np.moveaxis(imread(io.BytesIO(png)), 2, 0)
    return ((red - green > 0.1) & (green - blue > 0.1)).any(axis=0).sum()


def test_several_threads_draw_the_same_picture():
    def draw(_):
        return alarm_png(("C3", "C4"), SIGNAL_UV, 100, 29.5, *TRENDS, 38, "Bed 患者 $1$")

    with ThreadPoolExecutor(2) as threads:
        first, second = threads.map(draw, range(2))
    assert first == second
    assert orange_columns(first) > 1000


def test_what_is_unknown_stays_blank():
    half_uv = np.where(np.arange(1000) < 500, SIGNAL_UV, np.nan)
    assert 500 < orange_columns(alarm_png(("C3", "C4"), half_uv, 100, 30, *TRENDS, 38, "")) < 800
    assert orange_columns(alarm_png((), np.empty((0, 0)), 100, 0, *TRENDS, 38, "")) == 0
