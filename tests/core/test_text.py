import pytest

from eegwatch.core.text import code_page_notes, decode_text, spreadsheet_safe, terminal_safe


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1", "cp1252"]
)
def test_every_usual_encoding_gives_the_same_text(encoding):
    assert decode_text("Fp1;µV\nrésumé".encode(encoding)) == "Fp1;µV\nrésumé"


def test_bytes_that_windows_leaves_undefined_still_decode():
    assert decode_text(b"a\x81\xe9") == "a\x81é"


def test_terminal_text_cannot_steer_the_terminal():
    assert terminal_safe("a\x1b[2Jb\nc\u202ed\x9b 日本") == "a\ufffd[2Jb c\ufffdd\ufffd 日本"


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =cmd", "\t=1", '"=1'])
def test_formulas_are_disarmed(cell):
    assert spreadsheet_safe(cell).startswith("'")


@pytest.mark.parametrize("cell", ["Fp1-F7", "-12.5", "+1e-3", "", "a=b"])
def test_plain_cells_are_left_alone(cell):
    assert spreadsheet_safe(cell) == cell


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "приступ \u04213 Фп1 ЭКГ"),
        ("koi8-r", "приступ"),
        ("cp1253", "κρίση"),
        ("cp1254", "başlang\u0131ç"),
        ("cp1250", "początek źródło"),
        ("cp1255", "התקף"),
        ("cp1256", "نوبة"),
        ("shift_jis", "発作 スパイク"),
        ("gbk", "发作 睁眼"),
        ("euc-kr", "발작"),
    ],
)
def test_another_code_page_is_noticed_and_the_same_words_in_utf_8_are_not(encoding, words):
    for word in words.split():
        assert code_page_notes([decode_text(word.encode(encoding))]), word
        assert not code_page_notes([decode_text(word.encode())]), word


def test_western_text_is_not_taken_for_another_code_page():
    texts = ["crise légère", "Électrode 1", "convulsões, ações", "Größe", "pää", "5 µV² ± 1", "«été»", "¿qué?", "NÃO"]
    assert code_page_notes([*texts, "créée à 37 °C", "2×3", "zvýšení", "“ok”…"]) == []


def test_a_field_that_ends_within_a_character_keeps_the_others():
    assert decode_text("Электрод".encode()[:-1]) == "Электро"
    assert decode_text("café".encode("latin-1")) == "café"
