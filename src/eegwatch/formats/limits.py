"""How much a file may ask for. Past a limit the answer is an error, before anything large is allocated."""

from pathlib import Path

from eegwatch.core.errors import InputError

MAX_CHANNELS = 2048
RATE_RANGE_HZ = (1e-3, 1e6)
MAX_SPAN_S = 366 * 86400
MAX_LINE_BYTES = 1 << 17
MAX_RECORD_BYTES = 1 << 26
MAX_TABLE_BYTES = 1 << 25
MAX_ANNOTATIONS = 1_000_000
MAX_GAPS = 1_000_000


def check_channel_count(path: Path, n_channels: int) -> None:
    if not 1 <= n_channels <= MAX_CHANNELS:
        raise InputError(
            f"{path} has {n_channels} channels, but a file needs 1 to {MAX_CHANNELS}; export the EEG channels alone."
        )


def check_file_rate(path: Path, rate_hz: float) -> None:
    lowest_hz, highest_hz = RATE_RANGE_HZ
    if not lowest_hz <= rate_hz <= highest_hz:
        raise InputError(
            f"{path} would have {rate_hz:g} samples a second, outside {lowest_hz:g} to {highest_hz:,.0f}; "
            "give the true rate with --rate."
        )


def check_count(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{path} has more than {limit:,} {what}, which is the limit; split it into shorter files.")


def read_small_file(path: Path) -> bytes:
    """The whole of a table or header file."""
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size or MAX_TABLE_BYTES, MAX_TABLE_BYTES) + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path.") from None
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{path} is over {MAX_TABLE_BYTES >> 20} MB, the limit for a table or header; check the path.")
    return data
