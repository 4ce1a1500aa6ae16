"""How MNE is asked for each format that it reads for us, and what its answer still lacks."""

import io
import re
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.text import decode_as
from eegwatch.core.units import microvolts_per_unit
from eegwatch.formats import limits
from eegwatch.formats.channels import unique_names
from eegwatch.formats.plausibility import PLAUSIBLE_UV

# Of MNE's warnings, those about something left out or in doubt. The others concern file names and head positions.
_TELLING_WARNING = re.compile(r"omitted|truncated|not be read|not decode|not scaling|inconsistent|ignored", re.I)


@dataclass(frozen=True)
class MneReader:
    read: Callable[[Any, Path], Any]
    """Gets `mne.io` and the path."""
    unit: str = "uV"
    """The unit that the file's values are in, which is what --unit replaces; blank if that is not known."""
    scale: float = 1e6
    """From MNE's values, which it calls volts, to that unit."""
    knows_types: bool = True
    """False where MNE only guesses the channels' types, as when it takes every label with a Z for miscellaneous."""


def _fif(readers: Any, path: Path) -> Any:
    return readers.read_raw_fif(path, allow_maxshield="yes", on_split_missing="raise")


def _eeglab(readers: Any, path: Path) -> Any:
    raw = readers.read_raw_eeglab(path)
    # Samples inside the .set itself can only be loaded whole, so that is done once.
    return raw.load_data() if Path(raw.filenames[0]).suffix.lower() == ".set" else raw


def _nihon_kohden(readers: Any, path: Path) -> Any:
    if not path.with_suffix(".21E").is_file():
        warnings.warn(
            f"There is no {path.stem}.21E, so the labels could not be read and are the defaults.", stacklevel=1
        )
    # MNE drops the notes that it cannot decode.
    raw = readers.read_raw_nihon(path, encoding="latin-1")
    raw.annotations.rename({str(text): decode_as(text.encode("latin-1")) for text in raw.annotations.description})
    return raw


def _neuroscan(readers: Any, path: Path) -> Any:
    try:
        return readers.read_raw_cnt(path)
    except RuntimeError as error:
        if "data_format" not in str(error):
            raise
    # The header does not say how wide a sample is. Read as 32 bits, samples of 16 come out 65,536 times too large.
    warnings.warn("The header is inconsistent, so the width of a sample is inferred from the signal.", stacklevel=1)
    options = {"recompute_n_samples": path.stat().st_size < 2e9}
    wide = readers.read_raw_cnt(path, data_format="int32", **options)
    if 1e6 * np.median(wide.get_data(stop=min(wide.n_times, 1000)).std(axis=1)) < PLAUSIBLE_UV[1]:
        return wide
    return readers.read_raw_cnt(path, data_format="int16", **options)


def _bci2000(readers: Any, path: Path) -> Any:
    """MNE gives bare counts under made-up labels, although the header has the gains and the labels."""
    raw = readers.read_raw_bci2k(path, preload=True)
    with path.open("rb") as file:
        header = decode_as(file.read(min(limits.MAX_TABLE_BYTES, 1 << 20)))
    names = [name for name in raw.ch_names if name != "STI 014"]

    def values_of(parameter: str) -> list[str]:
        found = re.search(rf"\b{parameter}= *\d+ +([^\r\n]*)", header)
        values = found[1].partition("//")[0].split()[: len(names)] if found else []
        return values if len(values) == len(names) else []

    if not (gains := values_of("SourceChGain")):
        raise InputError(f"{path} gives no SourceChGain for each channel; export it as EDF.")
    gains_v = [1e-6 * ((gain[-1].isalpha() and microvolts_per_unit(gain)) or float(gain)) for gain in gains]
    raw.apply_function(lambda counts: counts * np.array(gains_v)[:, None], picks=names, channel_wise=False)
    labels = unique_names([label.replace("%20", " ").strip("%") for label in values_of("ChannelNames")])
    return raw.rename_channels(dict(zip(names, labels, strict=False)))


def fieldtrip_variable(path: Path) -> str | None:
    """The name of the raw data in a MATLAB file, if it has any."""
    from pymatreader import read_mat

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = read_mat(path, ignore_fields=["cfg", "hdr"])
    found = (name for name, value in variables.items() if isinstance(value, dict) and {"trial", "label"} <= set(value))
    return next(found, None)


def _fieldtrip(readers: Any, path: Path) -> Any:
    if (name := fieldtrip_variable(path)) is None:
        raise InputError(f"{path} is a MATLAB file without FieldTrip's raw data; save it as CSV, EDF or an EEGLAB set.")
    return readers.read_raw_fieldtrip(path, None, name)


def _plain(function: str, **options: object) -> Callable[[Any, Path], Any]:
    return lambda readers, path: getattr(readers, function)(path, **options)


READERS = {
    "FIF": MneReader(_fif, "V", 1.0),
    "EEGLAB": MneReader(_eeglab),
    "BrainVision (V-Amp)": MneReader(_plain("read_raw_brainvision")),
    "Nihon Kohden": MneReader(_nihon_kohden, knows_types=False),
    "Nicolet": MneReader(_plain("read_raw_nicolet", ch_type="eeg")),
    "Curry": MneReader(_plain("read_raw_curry")),
    "ANT Neuro CNT": MneReader(_plain("read_raw_ant")),
    "Neuroscan CNT": MneReader(_neuroscan),
    "EGI simple binary": MneReader(_plain("read_raw_egi")),
    "EGI MFF": MneReader(_plain("read_raw_egi")),
    "GDF": MneReader(_plain("read_raw_gdf")),
    "NEDF": MneReader(_plain("read_raw_nedf")),
    # MNE's factor for this amplifier, 5,000 over 65,535, gives microvolts.
    "eXimia": MneReader(_plain("read_raw_eximia"), scale=1.0),
    "BCI2000": MneReader(_bci2000),
    "FieldTrip": MneReader(_fieldtrip, "", 1.0, knows_types=False),
    "MEF3": MneReader(_plain("read_raw_mef")),
    "Blackrock NSx": MneReader(_plain("read_raw_nsx")),
    "Neuralynx": MneReader(_plain("read_raw_neuralynx")),
    "KIT": MneReader(_plain("read_raw_kit")),
    "CTF": MneReader(_plain("read_raw_ctf")),
}


def read_raw(path: Path, format_name: str) -> tuple[Any, list[str]]:
    """MNE's `Raw`, and what MNE had to say about it."""
    import mne

    epoched = InputError(f"{path} is cut into epochs; give the continuous recording.")
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"), redirect_stdout(io.StringIO()):
        warnings.simplefilter("always")
        try:
            raw = READERS[format_name].read(mne.io, path)
        except (TypeError, RuntimeError, ImportError) as error:
            if re.search("trials|Only continuous|seem to be raw", str(error)):
                raise epoched from None
            if missing := re.search(r"pip install (\w+)|No module named '(\w+)", str(error)):
                package = missing[1] or missing[2]
                raise EegwatchError(f"{path} is {format_name}, which needs `pip install {package}`.") from None
            raise
    if not isinstance(raw, mne.io.BaseRaw):
        raise epoched
    sentences = (" ".join(str(warning.message).split()).rstrip(".") + "." for warning in caught)
    return raw, list(dict.fromkeys(filter(_TELLING_WARNING.search, sentences)))
