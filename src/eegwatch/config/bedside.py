"""The settings of a live run: its alarms and its recording."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from eegwatch.config.section import Section

LOWEST_VOLUME = 20


class AlarmSettings(Section):
    also: tuple[Literal["seizure", "drowsy"], ...] = Field(
        default=(), description='Raise "seizure" or "drowsy" alarms although the profile does not'
    )
    sound: bool = Field(default=True, description="Sound alarms on this computer")
    volume: int = Field(default=100, ge=LOWEST_VOLUME, le=100, description="Loudness, in percent of full scale")
    pause_s: float = Field(default=120.0, ge=1, le=600, description="Length of an audio pause")
    reminder_s: float = Field(
        default=120.0, ge=1, le=3600, description="An acknowledged alarm that lasts sounds again after this time"
    )
    quick_notes: tuple[str, ...] = Field(
        default=("Drug given", "Clinical seizure", "Patient care", "Patient moved"),
        max_length=12,
        description="The notes that the window offers at one tap",
    )


class RecordingSettings(Section):
    enabled: bool = Field(default=True, description="Record the raw signal of live sources")
    format: Literal["bdf", "edf"] = Field(default="bdf", description="BDF+ has 24 bits a sample, EDF+ has 16")
    folder: Path = Field(
        default=Path("~/eegwatch-recordings"), description="Where a live run without --out makes its folder"
    )
    rollover_minutes: float = Field(default=60.0, gt=0, le=1440, description="Start a new file this often")
