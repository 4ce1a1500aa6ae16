"""Small made-up trees, laid out as CHB-MIT, Siena, Sleep-EDF, TUH and BIDS come."""

import struct

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.datasets import load_corpus
from eegwatch.formats.annotations import read_seizures
from eegwatch.formats.seizure_lists import read_siena_list
from eegwatch.scoring.references import load_references
from tests.support.archives import write_noise
from tests.support.recordings import edf_bytes

TUH_HEAD = "# version = csv_v1.0.0\n# duration = 12.00 secs\n#\nchannel,start_time,stop_time,label,confidence\n"
TUH_TABLES = {
    ".csv_bi": TUH_HEAD + "TERM,2.0000,7.0000,seiz,1.0000\n",
    ".csv": TUH_HEAD + "FP1-F7,0,2,bckg,1\nFP1-F7,2,5,fnsz,1\nF7-T3,3,7,gnsz,1\nF7-T3,7,12,bckg,1\n",
    ".tse": "version = tse_v1.0.0\n\n0.0000 2.0000 bckg 1.0000\n2.0000 7.0000 cpsz 1.0000\n",
}


def spans(labels):
    return [(label.onset_s, label.duration_s) for label in labels]


def wfdb_bytes(*samples):
    content, before = b"\0\x58\x17\xfc## time resolution: 256\0", 0
    for index, sample in enumerate(samples):
        content += struct.pack("<4H", 59 << 10, *divmod(sample - before, 65536), (32 + index % 2) << 10)
        before = sample
    return content + b"\0\0"


def labels_in(root):
    """What `train` and `score` find, which has to agree."""
    found = {entry.path.name: spans(entry.seizures or entry.stages) for entry in load_corpus(root)}
    assert found == {r.entry.path.name: spans(r.entry.seizures or r.entry.stages) for r in load_references(root)}
    return found


def test_chb_mit(tmp_path):
    for name in ("chb01/chb01_01.edf", "chb01/chb01_02+.edf", "chb24/chb24_01.edf", "chb24/chb24_02.edf"):
        write_noise(tmp_path / name)
    (tmp_path / "chb01/chb01-summary.txt").write_text(
        "Data Sampling Rate: 256 Hz\nChannel 1: FP1-F7\n\nFile Name: chb01_01.edf\nNumber of Seizures in File: 0\n\n"
        "File Name: chb01_02+.edf\nNumber of Seizures in File: 1\n"
        "Seizure Start Time: 3 seconds\nSeizure End Time: 8 seconds\n"
    )
    (tmp_path / "chb24/chb24_01.edf.seizures").write_bytes(wfdb_bytes(512, 1024))
    (tmp_path / "SHA256SUMS.txt").write_text("".join(f"{n:064x} chb01/{n}.edf\n" for n in range(99)))
    (tmp_path / "RECORDS").write_text("chb01/chb01_01.edf\n")
    expected = {"chb01_01.edf": [], "chb01_02+.edf": [(3, 5)], "chb24_01.edf": [(2, 2)], "chb24_02.edf": []}
    assert labels_in(tmp_path) == expected


@pytest.mark.parametrize("content", [wfdb_bytes(1, 2)[:-5], wfdb_bytes(1), wfdb_bytes(1, 2)[28:], b""])
def test_a_damaged_wfdb_file_is_refused(tmp_path, content):
    (tmp_path / "a.edf.seizures").write_bytes(content)
    with pytest.raises(InputError, match="WFDB"):
        read_seizures(tmp_path / "a.edf.seizures")


def test_siena_with_its_misspellings_and_a_midnight(tmp_path):
    for name in ("PN06-1.edf", "PN06-2.edf"):
        write_noise(tmp_path / "PN06" / name)
    (tmp_path / "subject_info.csv").write_text("patient_id, age_years, gender\nPN06, 36, Male\n")
    (tmp_path / "PN06/Seizures-list-PN06.txt").write_text(
        "Seizure n 1\nFile name: PNO6-1.edf\nRegistration start time: 23.59.55\nRegistration end time: 00.00.07\n"
        "Seizure start time: 23.59.57 (CLINICAL ONSET); 23.59.56 (ELECTRIC ONSET)\nSeizure end time: 00:00.01\n\n"
        "Seizure n 2\nStart time: 00.00.03\nEnd time: 00.00.05 opure 00.00.04\n\n"
        "Seizure n 3\nFile name: PN06-2.edf\nRegistration start time:1 6.00.00\nRegistration end time: 16.00.12\n"
        "Seizure start time: 16.00.10\nSeizure end time: 17.00.11\n"
    )
    assert labels_in(tmp_path) == {"PN06-1.edf": [(1, 5), (8, 2)], "PN06-2.edf": [(10, 2)]}
    for path in (tmp_path, tmp_path / "PN06/Seizures-list-PN06.txt"):
        assert ["ends after its recording" in " ".join(found.notes) for found in load_references(path)] == [False, True]


@pytest.mark.parametrize("suffixes", [*([suffix] for suffix in TUH_TABLES), list(TUH_TABLES)])
def test_tuh(tmp_path, suffixes):
    recording = write_noise(tmp_path / "edf/train/aaaaaaac/s001_2002/02_tcp_le/aaaaaaac_s001_t000.edf")
    for suffix in suffixes:
        recording.with_suffix(suffix).write_text(TUH_TABLES[suffix])
    assert labels_in(tmp_path) == {recording.name: [(2, 5)]}
    recording.unlink()
    for path in (tmp_path, recording.with_suffix(suffixes[0])):
        assert [(found.entry.path, spans(found.entry.seizures)) for found in load_references(path)] == [
            (recording, [(2, 5)])
        ]


def test_sleep_edf(tmp_path):
    write_noise(tmp_path / "sleep-cassette/SC4001E0-PSG.edf")
    hypnogram = edf_bytes({}, [b"+0\x14\x14\0+0\x1530\x14Sleep stage W\x14\0"], record_s=0)
    (tmp_path / "sleep-cassette/SC4001EC-Hypnogram.edf").write_bytes(hypnogram)
    (tmp_path / "SC-subjects.xls").write_bytes(np.arange(99).tobytes())
    assert labels_in(tmp_path) == {"SC4001E0-PSG.edf": [(0, 30)]}


def test_bids(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    for subject, rows in (("01", "2\t5\tsz_foc\n"), ("02", "0\t30\tSleep stage N2\n4\t1\t2\n")):
        write_noise(tmp_path / f"sub-{subject}/eeg/sub-{subject}_task-a_eeg.edf")
        (tmp_path / f"sub-{subject}/eeg/sub-{subject}_task-a_events.tsv").write_text(
            f"onset\tduration\ttrial_type\n{rows}"
        )
    assert labels_in(tmp_path) == {"sub-01_task-a_eeg.edf": [(2, 5)], "sub-02_task-a_eeg.edf": [(0, 30)]}


def test_the_real_label_files(data):
    assert spans(read_seizures(data / "cases/vendor/chb06_04.edf.seizures")) == [(327, 20), (6211, 20)]
    listed = read_siena_list(data / "cases/vendor/Seizures-list-PN00.txt")
    assert [spans(found) for found in listed.seizures.values()][:3] == [[(1143, 70)], [(1220, 54)], [(765, 1724)]]
    assert list(listed.notes) == ["PN00-3.edf"]
