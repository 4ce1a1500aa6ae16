import pytest

from eegwatch.core.text import decode_text, spreadsheet_safe, terminal_safe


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
