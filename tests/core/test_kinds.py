import pytest

from eegwatch.core.kinds import channel_kind, channel_kinds

TEN_TWENTY = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7", "F8", "T3", "T4", "T5", "T6"]


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("eeg", ["Fp1", "EEG T3-Ref", "Fc5.", "EXG Channel 0", "", "ch 7", "A1", "EEG central", "RAW_TP9", "C3-M2"]),
        ("ecg", ["ECG", "EKG1", "EEG EKG1-REF", "POL EKG2-Ref", "ECGII"]),
        ("eog", ["VEOG", "EOG horizontal", "HEOGli", "EEG LOC-REF", "REOG"]),
        ("emg", ["EMG submental", "Chin1", "EMGright"]),
        ("trigger", ["Status", "STI 014", "TRIGGER", "Marker0", "DIG DTRIG", "PHOTIC-REF"]),
        ("reference", ["M1", "REF", "POL $A1", "CMS"]),
        ("other", ["Right AUX", "Accel Channel 0", "GYROX", "CQ_AF3", "SpO2", "COUNTER", "Resp oro-nasal"]),
    ],
)
def test_labels(kind, labels):
    assert {label: channel_kind(label) for label in labels} == dict.fromkeys(labels, kind)


def test_the_label_outranks_a_type_of_eeg_but_not_another_type_or_unit():
    assert channel_kind("ECG", declared_type="EEG") == "ecg"
    assert channel_kind("Cz", declared_type="stim") == "trigger"
    assert channel_kind("CP6", unit="µS") == "other"


def test_a_stray_among_named_electrodes_is_set_aside():
    kinds = channel_kinds([*TEN_TWENTY, "AFF1h", "Sp1", "X1", "EXG3"])
    assert kinds == ["eeg"] * 18 + ["other"] * 2


def test_a_cap_with_lettered_bundles_is_all_eeg_but_its_external_inputs():
    labels = [f"{bundle}{number}" for bundle in "ABCDEFGH" for number in range(1, 33)]
    assert channel_kinds([*labels, "EXG1"]) == ["eeg"] * 256 + ["other"]


def test_electrodes_with_a_vendor_unit_are_eeg():
    assert channel_kinds(["AF3", "F7", "GYROX"], ["emotiv"] * 3) == ["eeg", "eeg", "other"]


@pytest.mark.parametrize("unit", [".V", "xV", "\x01V", "mkB", "emotiv", ""])
@pytest.mark.parametrize("labels", [TEN_TWENTY, ["C3-A2"], ["EEG1", "EEG2"], ["ch1", "ch2"]])
def test_an_odd_unit_never_leaves_the_pulse_as_the_only_eeg(labels, unit):
    assert channel_kinds([*labels, "Pulse"], [unit] * len(labels) + ["mV"]) == ["eeg"] * len(labels) + ["other"]


def test_one_electrode_s_odd_spelling_does_not_set_it_aside():
    assert channel_kinds(["C3", "C4", "Cz"], ["uV", ".V", ""]) == ["eeg"] * 3


@pytest.mark.parametrize(
    "label",
    [
        "Timestamp", "Counter", "Interpolate", "HardwareMarker", "RawCq", "BatteryPercent", "Validation Indicator",
        "EEG1_Off", "Fp1 Impedance", "Alpha_TP9", "x_dir", "Y", "Q0", "MOT.AccZ", "triggerStream", "Mic",
    ],
)  # fmt: skip
@pytest.mark.parametrize("eeg", [["AF3", "T7", "Pz"], ["Cz"], ["Ch1", "Ch2"]])
def test_housekeeping_and_motion_are_no_eeg_although_the_sender_types_all_as_eeg(label, eeg):
    kinds = channel_kinds([label, *eeg], declared_types=["EEG"] * (len(eeg) + 1))
    assert [kind == "eeg" for kind in kinds] == [False] + [True] * len(eeg)


def test_e1_is_an_eye_in_a_sleep_laboratory_and_eeg_on_a_geodesic_net():
    assert channel_kinds(["E1-M2", "E2-M1", "C3-M2", "C4-M1"]) == ["eog", "eog", "eeg", "eeg"]
    assert channel_kinds([*(f"E{number}" for number in range(1, 65)), "Cz"]) == ["eeg"] * 65


def test_depth_electrodes_stay_eeg_beside_a_few_on_the_scalp():
    assert channel_kinds([*(f"LAH{number}" for number in range(1, 9)), "Cz", "C3"]) == ["eeg"] * 10
