"""Choices and layout that are remembered between runs. None of them bears on analysis or recording."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_config_path
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from eegwatch.core.text import decode_text
from eegwatch.formats.output.files import replace_text

FORMAT_VERSION = 1
GAINS_UV_PER_MM = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 500)
FIT_GAIN = 0
"""The gain is fitted to the signal and the rows' height."""
PAGES_S = (2, 5, 10, 15, 20, 30, 60)
LOW_CUTS_HZ = (0.1, 0.3, 0.5, 1, 1.6, 3, 5)
HIGH_CUTS_HZ = (15, 30, 35, 50, 70, 100, 0)
NOTCHES_HZ = (0, 50, 60)
CHANNELS_A_PAGE = (8, 16, 24, 32, 64)
TREND_SPANS_S = (300, 900, 1800, 3600, 7200, 14400, 28800, 43200, 86400)
_MOST_BYTES = 100_000


def _one_of(choices: tuple[float, ...]) -> AfterValidator:
    return AfterValidator(lambda value: choices[choices.index(value)])


class Preferences(BaseModel):
    model_config = ConfigDict(validate_assignment=True)

    theme: Literal["dark", "light"] = "dark"
    montage: str = Field(default="bipolar", max_length=64)
    gain_uv_per_mm: Annotated[int, _one_of((FIT_GAIN, *GAINS_UV_PER_MM))] = FIT_GAIN
    page_s: Annotated[int, _one_of(PAGES_S)] = 10
    low_cut_hz: Annotated[float, _one_of(LOW_CUTS_HZ)] = 1
    high_cut_hz: Annotated[int, _one_of(HIGH_CUTS_HZ)] = 70
    notch_hz: Annotated[int, _one_of(NOTCHES_HZ)] = 0
    channels_a_page: Annotated[int, _one_of(CHANNELS_A_PAGE)] = 24
    trend_span_s: Annotated[int, _one_of(TREND_SPANS_S)] = 300
    side_tab: int = Field(default=0, ge=0, le=2)
    side_share: float = Field(default=0.36, ge=0, le=0.8)
    window_size: tuple[Annotated[int, Field(ge=1, le=32000)], Annotated[int, Field(ge=1, le=32000)]] | None = None
    reviewer: str = Field(default="", max_length=64)
    chooser: dict[str, str] = {}
    """What was last entered in the chooser, by field."""


def preferences_path() -> Path:
    return user_config_path("eegwatch", appauthor=False) / "display.json"


def load_preferences() -> Preferences:
    """Whatever can be made of the file; the defaults stand in for the rest."""
    preferences = Preferences()
    for key, value in _stored().items():
        if key in Preferences.model_fields:
            with suppress(ValidationError):
                setattr(preferences, key, value)
    return preferences


def save_preferences(preferences: Preferences) -> None:
    """A home that cannot be written is no reason to trouble the user. A newer version's file is left alone."""
    if _document().get("format_version") in range(FORMAT_VERSION + 1, 1000):
        return
    with suppress(OSError):
        preferences_path().parent.mkdir(parents=True, exist_ok=True)
        document = {"format_version": FORMAT_VERSION, **preferences.model_dump(mode="json")}
        replace_text(preferences_path(), json.dumps(document, indent=2) + "\n")


def _stored() -> dict[str, object]:
    document = _document()
    return document if document.get("format_version") == FORMAT_VERSION else {}


def _document() -> dict[str, object]:
    try:
        with preferences_path().open("rb") as file:
            document = json.loads(decode_text(file.read(_MOST_BYTES)))
    except (OSError, ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
