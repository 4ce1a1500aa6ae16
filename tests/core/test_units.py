import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.units import chosen_microvolts_per_unit, microvolts_per_unit


@pytest.mark.parametrize(
    ("factor", "spellings"),
    [
        (1.0, ["uV", "µV", "μV", "UV", "microvolts", "Micro Volt", "[uV]", "-6", "ÂµV", "ƒÊV", "muV", "мкВ"]),
        (1e3, ["mV", "millivolts", "-3"]),
        (1e6, ["V", "volts", "0"]),
        (1e-3, ["nV", "nanovolt"]),
        (0.1, ["0.1 uV", "0,1µV", "1e-1uV"]),
        (None, ["", "degC", "µS", "Boolean", "counts", "uV^2", "mm"]),
    ],
)
def test_spellings(factor, spellings):
    assert [microvolts_per_unit(unit) for unit in spellings] == [factor] * len(spellings)


def test_a_chosen_unit_must_be_a_voltage():
    with pytest.raises(InputError, match="--unit"):
        chosen_microvolts_per_unit("tesla")
