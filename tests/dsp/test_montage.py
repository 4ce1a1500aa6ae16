from itertools import pairwise

import numpy as np
import pytest

from eegwatch.core.electrodes import electrodes_of, side_of
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.dsp.montage import choose_montage, describe_montage

TEN_TWENTY = (
    "Fp1", "F3", "C3", "P3", "O1", "F7", "T3", "T5", "Fz", "Cz", "Pz", "Fp2", "F4", "C4", "P4", "O2", "F8", "T4", "T6",
)  # fmt: skip


def info(names, *others):
    return SignalInfo((*map(Channel, names), *others), 256)


@pytest.mark.parametrize(
    ("label", "electrodes", "side"),
    [
        ("EEG T3-Ref", ("T7",), "left"),
        ("FP2-F8", ("Fp2", "F8"), "right"),
        ("Cz..", ("Cz",), "midline"),
        ("RAW_TP10", ("TP10",), "right"),
        ("EEG.AF3", ("AF3",), "left"),
        ("C3-A2", ("C3",), "left"),
        ("FT9-FT10", ("FT9", "FT10"), None),
        ("EXG Channel 0", (), None),
        ("A1-T3", (), None),
        ("CQ_AF3", (), None),
    ],
)
def test_labels(label, electrodes, side):
    assert (electrodes_of(label), side_of(label)) == (electrodes, side)


@pytest.mark.parametrize(
    "form", ["{}", "EEG {}-REF", "{}-Avg", "{}-FCz", "POL {}", "ch1:{}", "{}-GND", "EEG {}-EEG Ref"]
)
def test_a_referential_cap_gives_the_18_bipolar_channels(form):
    montage = choose_montage(info([form.format(name) for name in TEN_TWENTY], Channel("ECG", "ecg")))
    derived = dict(zip(montage.names, montage.apply(np.arange(20.0)[:, None] ** 2)[:, 0], strict=True))
    assert len(derived) == 18
    assert derived["F7-T7"] == 5**2 - 6**2
    assert derived["Cz-Pz"] == 9**2 - 10**2


@pytest.mark.parametrize(
    "names", [["TP9", "AF7", "AF8", "TP10"], ["FP1-F7", "F7-T7", "T7-P7", "P7-O1", "T7-P7"], ["a", "b"], ["Cz"]]
)
def test_other_layouts_stay_as_recorded(names):
    assert choose_montage(info(names, Channel("Status", "trigger"))).names == tuple(names)


def test_what_is_left_out_is_said():
    layout = info([*TEN_TWENTY, "FT9"], Channel("ECG", "ecg"))
    said = describe_montage(layout, choose_montage(layout))
    assert said.startswith("Analysing 18 channels in a bipolar montage: Fp1-F7, F7-T7, ")
    assert said.endswith(", Cz-Pz; not analysed: FT9, ECG.")


@pytest.mark.parametrize(
    "form",
    [
        "EEG {}-EEG {}",
        "EEG {}-Ref-EEG {}-Ref",
        "POL {} - POL {}",
        "{}-A1-{}-A1",
        "{}{}",
        "EEG{}ref–EEG{}ref",
        "b1:{}.-{}.",
    ],
)
def test_pairs_are_not_subtracted_again_however_their_ends_are_written(form):
    chains = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
    pairs = [pair for chain in chains for pair in pairwise(chain.split())]
    labels = [form.format(*pair) for pair in pairs]
    assert [electrodes_of(label) for label in labels] == pairs
    assert choose_montage(info(labels)).names == tuple(labels)


def test_pairs_that_the_header_cut_off_are_not_subtracted_again():
    labels = [f"EEG {name}-Ref-EEG X"[:15] for name in TEN_TWENTY]
    assert choose_montage(info(labels)).names == tuple(labels)


def test_channels_are_chosen_by_label_or_electrode_whatever_their_kind():
    layout = info(["EEG T3-Ref", "EEG C3-Ref"], Channel("AUX", "other"))
    assert choose_montage(layout, ["aux", "T7"]).names == ("EEG T3-Ref", "AUX")


@pytest.mark.parametrize(
    ("layout", "wanted", "message"),
    [
        (info(["Fp1", "Fp2"]), ["Fp11"], "such as Fp1"),
        (info([], Channel("ECG", "ecg")), [], "--channels"),
        (info(map(str, range(257))), [], "limit is 256"),
    ],
)
def test_an_unusable_choice_is_refused(layout, wanted, message):
    with pytest.raises(InputError, match=message):
        choose_montage(layout, wanted)
