import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.formats.annotations import read_seizures, read_stages
from eegwatch.formats.edf.writer import write_recording
from eegwatch.formats.seizure_lists import read_chbmit_summary
from eegwatch.formats.tables import parse_number, read_table
from tests.support.recordings import eeg_info, noise_uv

EVENTS = "onset\tduration\teventType\tchannels\n0.00\t12.50\tbckg\tn/a\n12.50\t30.25\tsz_foc_ia\tall\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "a.tsv").write_bytes(text.encode(encoding))
        return tmp_path / "a.tsv"

    return save


def times(annotations):
    return [(note.onset_s, note.duration_s) for note in annotations]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        EVENTS,
        EVENTS.upper(),
        EVENTS.replace("\t", ","),
        EVENTS.replace("\t", "  "),
        EVENTS.replace("\t", ";").replace(".", ",").replace("\n", "\r\n"),
        "Seizures, by onset\n\n" + EVENTS.replace("\n", "\n\t\t\n"),
        EVENTS.replace("onset", "Onset (s)").replace("eventType", "Event Type"),
        EVENTS.replace("eventType", "trial_type").replace("sz_foc_ia", "Seizure"),
        "onset,duration\n12.5,30.25\n",
    ],
)
def test_seizure_tables(saved, text, encoding):
    assert times(read_seizures(saved(text, encoding))) == [(12.5, 30.25)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start\tstop\n1\t2\n", "onset, duration"),
        ("onset\tduration\tcolour\n1\t2\tred\n", "eventType"),
        (EVENTS.replace("12.50\t30", "0:12\t30"), "'0:12' for the column onset"),
        (EVENTS.replace("30.25", "1,025"), "decimals or thousands"),
        (EVENTS.replace("sz_foc_ia", ""), "eventType"),
        (EVENTS.replace("30.25", "-3"), "negative"),
        (EVENTS.replace("\t", ",").replace(".", ","), "more cells"),
        (EVENTS.replace("bckg", '"bckg'), "not closed"),
    ],
)
def test_bad_tables_name_the_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_seizures(saved(text))


def test_seizures_among_edf_annotations(tmp_path):
    texts = {1: "Seizure onset", 3: "seizure END", 4: "no seizure", 5: "Alarm 1: Seizure", 6: "post-ictal", 7: "size"}
    notes = [*(Annotation(onset_s, text) for onset_s, text in texts.items()), Annotation(8, "sz", 1.5)]
    write_recording(tmp_path / "a.edf", eeg_info(), noise_uv(2, 2560), notes)
    assert times(read_seizures(tmp_path / "a.edf")) == [(1, 2), (8, 1.5)]


def test_stage_spellings(saved):
    stages = ["Wake", "n1", "Sleep stage 2", "S4", "REM", "?"]
    text = "onset;duration;Stage\n" + "".join(f"{30 * row};30;{stage}\n" for row, stage in enumerate(stages))
    assert [note.text for note in read_stages(saved(text))] == ["W", "N1", "N2", "N3", "R", "?"]
    with pytest.raises(InputError, match="overlaps"):
        read_stages(saved(text + "5.820;30;W\n"))
    with pytest.raises(InputError, match="dozing"):
        read_stages(saved(text + "180;30;dozing\n"))


def test_a_sleep_edf_hypnogram(data):
    stages = read_stages(data / "formats/edf/SC4001EC-Hypnogram.edf")
    assert (len(stages), stages[0], stages[1].text) == (154, Annotation(0, "W", 30630), "N1")


SUMMARY = """Data Sampling Rate: 256 Hz
File Name: x_01.edf
File Start Time: 11:42:54
Number of Seizures in File: 0

File Name: x_02.edf
Number of Seizures in File: 2
Seizure 1 Start Time:  10 seconds
Seizure 1 End Time: 50 seconds
Seizure Start Time: 100 seconds
Seizure End Time: 101 seconds
"""


def test_a_chb_mit_summary(saved):
    found = read_chbmit_summary(saved(SUMMARY, "utf-16"))
    assert {name: times(notes) for name, notes in found.items()} == {"x_01.edf": [], "x_02.edf": [(10, 40), (100, 1)]}
    with pytest.raises(InputError, match=r"x_02\.edf"):
        read_chbmit_summary(saved(SUMMARY.replace("File: 2", "File: 3")))


def test_table_keys(saved):
    assert read_table(saved("Event_Type; Other\n a ;b\nc\n"), ["eventType"]) == [
        {"eventType": "a", "other": "b"},
        {"eventType": "c", "other": ""},
    ]


def test_numbers():
    assert [parse_number(text) for text in ("1,5", " -2 ", "1e3", "−.5")] == [1.5, -2, 1000, -0.5]
    for text in ("", "n/a", "nan", "1e999", "1.234,5", "1_0"):
        with pytest.raises(InputError, match="not a number"):
            parse_number(text)


@pytest.mark.parametrize("length_s", ["n/a", 0.004, 1])
@pytest.mark.parametrize(
    ("start", "end"), [("Seizure onset", "Seizure end"), ("SeizureStart", "SeizureStop"), ("SZONSET", "SZOFFSET")]
)
def test_a_start_mark_and_an_end_mark_are_one_seizure(saved, start, end, length_s):
    text = f"onset\tduration\ttrial_type\n10\t{length_s}\t{start}\n50\t{length_s}\t{end}\n60\t9\tPostIctal\n"
    assert times(read_seizures(saved(text))) == [(10, 40)]
