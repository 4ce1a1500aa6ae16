"""Voltage units, as files and streams spell them."""

import re

from eegwatch.core.errors import InputError

_MICROVOLTS = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
_MICROVOLTS |= dict.fromkeys(("u", "mu", "mc", "mk", "micro", "mikro"), 1.0)
# A number in front is the size of one step, as in "0.1 uV".
_VOLTAGE = re.compile(rf"(\d*[.,]?\d+(?:e[+-]?\d{{1,2}})?)?[ *]*({'|'.join(_MICROVOLTS)})[ _-]?(?:v|volts?)")
# The Greek letter, then what the micro sign becomes in the wrong code page (UTF-8, Shift JIS, DOS, lost).
_MICRO = re.compile("(\u00e2?\u03bc|\u00ee\u00bc|\u0192\u00ea|\u0083\u00ea|\u00e6|\ufffd+|\\?+)")
_CYRILLIC = str.maketrans("\u043c\u043a\u0432\u043d", "mkvn")
# MNE-LSL gives the power of ten of a volt.
_EXPONENTS = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}
_NOT_STATED = re.compile(r"|[-?]|n/?a|none|unknown|(adc ?)?counts?|adc|raw|a\.?u\.?")
_OTHER_QUANTITY = re.compile(
    r"[a-zμ]?s|sec(onds?)?|[kmμu]?(ohms?|ω|g|t|a|l|m|pa|bar)|ft|%|percent|°?[ck]|deg.*|celsius|rad.*|.*/.+|.*(\^2|²)|"
    r"bpm|hz|db|mmhg|cmh2o|lux|boolean|code"
)


def _plain(unit: str) -> str:
    return unit.strip(" \t\0[]()").casefold()


def microvolts_per_unit(unit: str) -> float | None:
    """The factor that turns values in `unit` into microvolts; None if it is blank or not a known voltage."""
    word = _MICRO.sub("u", _plain(unit).translate(_CYRILLIC), count=1)
    if not (match := _VOLTAGE.fullmatch(word)):
        return _EXPONENTS.get(word)
    return float((match[1] or "1").replace(",", ".")) * _MICROVOLTS[match[2]] or None


def unit_is_unstated(unit: str) -> bool:
    """Whether a unit field leaves the scale open, as a blank one or ``counts`` does."""
    return bool(_NOT_STATED.fullmatch(_plain(unit)))


def is_other_quantity(unit: str) -> bool:
    """Whether this is a known unit of something that is no voltage, such as ``kOhm`` or ``%``."""
    is_open = unit_is_unstated(unit) or microvolts_per_unit(unit) is not None
    return not is_open and bool(_OTHER_QUANTITY.fullmatch(_plain(unit)))


def chosen_microvolts_per_unit(unit: str) -> float:
    """The same for a unit that the user gave, which has to be a voltage."""
    factor = microvolts_per_unit(unit)
    if factor is None:
        raise InputError(f"{unit!r} is not a voltage unit; give --unit V, mV, uV or nV, or a step such as 0.1uV.")
    return factor
