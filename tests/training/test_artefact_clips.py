from collections import Counter

import numpy as np

from eegwatch import Annotation, open_recording
from eegwatch.datasets import Entry
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.formats.edf.writer import write_recording
from eegwatch.training.seizure.artefact_clips import make_lesson, plan_lessons
from eegwatch.training.seizure.feature_cache import make_trace, read_pieces
from eegwatch.training.seizure.fuzzy_rules import FUZZY_INPUTS
from tests.support.recordings import eeg_info, noise_uv

RMS_CHANGE = len(FUZZY_INPUTS) + NETWORK_FEATURE_NAMES.index("rms_change")


def plans_for(tmp_path, samples_uv, onset_s=100):
    write_recording(tmp_path / "a.edf", eeg_info(200.0), samples_uv)
    recording, entry = (
        open_recording(tmp_path / "a.edf"),
        Entry(tmp_path / "a.edf", "set", "a", (Annotation(onset_s, "sz", 30),)),
    )
    return plan_lessons(
        [make_trace(entry, recording.info, read_pieces(recording), tmp_path / "a")], np.random.default_rng(0)
    )


def test_a_seizure_is_never_taught_as_an_artefact(tmp_path):
    plans = plans_for(tmp_path, noise_uv(2, 130 * 200, 0))
    kinds = Counter((plan.is_artefact, plan.span.start_s, plan.span.stop_s) for plan in plans)
    assert kinds == {(True, 0, 92): 13, (False, 100, 130): 6}


def test_without_background_no_artefact_is_taught(tmp_path):
    assert {plan.is_artefact for plan in plans_for(tmp_path, noise_uv(2, 40 * 200, 0), onset_s=10)} == {False}


def test_the_label_lies_where_the_artefact_does(tmp_path):
    shown, plain = [], []
    for seed, plan in enumerate(plans_for(tmp_path, noise_uv(2, 130 * 200, 0))):
        lesson = make_lesson(plan, [seed], tmp_path / "lesson")
        ((_, rows),) = lesson.trace.rows()
        if not lesson.is_artefact:
            assert (lesson.shown.any(), lesson.plain.any()) == (True, False)
        elif lesson.plain.any():
            shown.extend(rows[lesson.shown, :, RMS_CHANGE].ravel())
            plain.extend(rows[lesson.plain, :, RMS_CHANGE].ravel())
    assert np.quantile(shown, 0.25) > np.quantile(plain, 0.9)


def test_a_dead_recording_gives_no_lesson(tmp_path):
    plans = plans_for(tmp_path, np.zeros((2, 130 * 200)))
    assert [make_lesson(plan, [0], tmp_path / "lesson") for plan in plans] == [None] * 19
