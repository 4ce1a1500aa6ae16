"""The settings of the traces."""

from pydantic import Field, field_validator

from eegwatch.config.section import Section

_LONGEST_NAME = 40


def parse_montage(text: str) -> tuple[str, tuple[str, ...]]:
    """Split ``Temporal: F7-T3, T3-T5`` into the montage's name and its rows."""
    name, _, listed = text.partition(":")
    rows = tuple(row.strip() for row in listed.replace(";", ",").split(",") if row.strip())
    if not rows or not 0 < len(name.strip()) <= _LONGEST_NAME:
        raise ValueError(f'give each a name of up to {_LONGEST_NAME} letters and rows, as in "Left: F7-T3, T3-T5"')
    return name.strip(), rows


class DisplaySettings(Section):
    montages: tuple[str, ...] = Field(
        default=(), description='Your own montages for the traces, such as ["Left: F7-T3, T3-T5, C3-Avg, ECG"]'
    )

    @field_validator("montages")
    @classmethod
    def _check_montages(cls, montages: tuple[str, ...]) -> tuple[str, ...]:
        names = [parse_montage(montage)[0] for montage in montages]
        if len(set(names)) < len(names):
            raise ValueError("give each montage a name of its own")
        return montages
