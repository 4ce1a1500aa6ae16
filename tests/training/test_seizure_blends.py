from collections import Counter

import numpy as np
import pytest

from eegwatch import Annotation
from eegwatch.datasets import Entry
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.formats.edf.writer import write_recording
from eegwatch.training.seizure.blends import Blend, blended_trace, plan_blends
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS
from eegwatch.training.seizure.labels import label_epochs
from eegwatch.training.seizure.spans import Span, quiet_spans
from tests.support.recordings import eeg_info, noise_uv

PERIODICITY = len(FUZZY_INPUTS) + NETWORK_FEATURE_NAMES.index("wave_periodicity")


def trace_of(duration_s, *seizures, subject="a"):
    entry = Entry(None, "set", subject, tuple(Annotation(onset_s, "sz", length_s) for onset_s, length_s in seizures))
    return FeatureCache(entry, duration_s, 1, np.ones(duration_s - 1, int), None)


def span_of(path, samples_uv):
    write_recording(path, eeg_info(100.0), samples_uv)
    return Span(Entry(path, "set", path.stem), 0, samples_uv.shape[1] / 100)


def test_background_keeps_its_distance_from_every_seizure():
    spans = quiet_spans(trace_of(1000, (500, 10), (100, 50), (180, 10), (990, 30)))
    assert [(span.start_s, span.stop_s) for span in spans] == [(0, 92), (250, 492), (570, 982)]


def test_only_a_marked_seizure_is_blended_as_one_and_never_as_a_host():
    blends = plan_blends([trace_of(200, (100, 30)), trace_of(90, subject="b")], np.random.default_rng(0))
    guests = Counter(
        (each.is_seizure, each.guest and (each.guest.entry.subject, each.guest.start_s, each.guest.stop_s))
        for each in blends
    )
    assert guests == {(True, ("a", 100, 130)): 3, (False, ("a", 0, 92)): 2, (False, ("b", 0, 90)): 4, (False, None): 5}
    assert {(each.host.entry.subject, each.host.stop_s) for each in blends} == {("a", 92), ("b", 90)}


def test_without_enough_background_nothing_is_blended():
    assert plan_blends([trace_of(50, (30, 20))], np.random.default_rng(0)) == []


def test_the_label_lies_where_the_guest_does(tmp_path):
    host = span_of(tmp_path / "host.edf", noise_uv(2, 6000, 0))
    rhythm_uv = 900 * np.sin(2 * np.pi * 4 * np.arange(3000) / 100) + noise_uv(2, 3000, 1)
    blend = Blend("blends", host, span_of(tmp_path / "guest.edf", rhythm_uv), is_seizure=True)
    periodicity = {True: [], False: []}
    for seed in range(8):
        trace = blended_trace(blend, [seed], tmp_path / "trace")
        ((_, rows),) = trace.rows()
        is_seizure, weights = label_epochs(trace)
        for label, values in periodicity.items():
            values.extend(rows[(is_seizure == label) & (weights > 0), :, PERIODICITY].max(axis=1))
    assert np.quantile(periodicity[True], 0.1) > 0.5 > np.quantile(periodicity[False], 0.9)


@pytest.mark.parametrize("dead_role", ["host", "guest"])
def test_a_dead_recording_gives_no_blend(tmp_path, dead_role):
    spans = {
        role: span_of(tmp_path / f"{role}.edf", noise_uv(2, 6000, 0) * (role != dead_role))
        for role in ("host", "guest")
    }
    assert blended_trace(Blend("blends", **spans), [0], tmp_path / "trace") is None
