"""Voltage units, as files and streams spell them."""

import re

from eegwatch.core.errors import InputError

_MICROVOLTS = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "micro": 1.0, "mikro": 1.0, "n": 1e-3, "nano": 1e-3}
_VOLTAGE = re.compile(rf"({'|'.join(_MICROVOLTS)})[ _-]?(v|volts?)")
# The Greek letter, then what the micro sign becomes in the wrong code page (UTF-8, Shift JIS, DOS, lost).
_MICRO = re.compile("^(\u00e2?\u03bc|\u00ee\u00bc|\u0192\u00ea|\u0083\u00ea|\u00e6|\ufffd|\\?)")
# MNE-LSL gives the power of ten of a volt.
_EXPONENTS = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}


def microvolts_per_unit(unit: str) -> float | None:
    """The factor that turns values in `unit` into microvolts; None if it is blank or not a voltage."""
    word = _MICRO.sub("u", unit.strip(" \t\0[]()").casefold())
    match = _VOLTAGE.fullmatch(word)
    return _MICROVOLTS[match[1]] if match else _EXPONENTS.get(word)


def chosen_microvolts_per_unit(unit: str) -> float:
    """The same for a unit that the user gave, which has to be a voltage."""
    factor = microvolts_per_unit(unit)
    if factor is None:
        raise InputError(f"{unit!r} is not a voltage unit; give --unit V, mV, uV or nV.")
    return factor
