"""`eegwatch sources`: what there is to monitor."""

from typing import Annotated, Any

from typer import Option

from eegwatch.cli import options

_LONGEST_WAIT_S = 60
_NO_STREAMS = "No LSL stream was found. Start the sender, or look for longer with --wait."


def command(
    wait: Annotated[float, Option("--wait", metavar="SECONDS", help="How long to look for LSL streams.")] = 1.5,
    json: options.Json = False,
) -> None:
    """List LSL streams, BrainFlow boards and scenarios.

    The first column is what to give to `eegwatch run`. Boards are those that BrainFlow knows, connected or not.

    \b
    Examples:
      eegwatch sources
      eegwatch sources --wait 5 --json
    """
    from json import dumps

    from eegwatch.core.errors import InputError

    if not 1 <= wait <= _LONGEST_WAIT_S:
        raise InputError(f"--wait is {wait:g}; give 1 to {_LONGEST_WAIT_S} seconds.")
    found = _find(wait)
    print(dumps({"format_version": 1, **found}, indent=2) if json else _as_text(found))


def _find(wait_s: float) -> dict[str, list[dict[str, Any]]]:
    from eegwatch.sources.discovery import list_boards, list_scenarios, list_streams

    def entry(source: str, name: str, channels: int, rate_hz: float, **more: object) -> dict[str, Any]:
        return {"source": source, "name": name, "channels": channels, "rate_hz": rate_hz, **more}

    streams = list_streams(wait_s)
    return {
        "streams": [
            entry(s.spec(streams), s.name, s.n_channels, s.rate_hz, type=s.type, role=s.role, host=s.host)
            for s in streams
        ],
        "boards": [
            entry(f"brainflow:{b.name}", b.name, b.n_channels, b.rate_hz, id=b.id, needs=[*b.options.values()])
            for b in list_boards()
        ],
        "scenarios": [
            entry(
                f"sim:{s.name}",
                s.name,
                len(s.electrodes),
                s.rate_hz,
                duration_s=s.duration_s,
                description=s.description,
            )
            for s in list_scenarios()
        ],
    }


def _as_text(found: dict[str, list[dict[str, Any]]]) -> str:
    def size(entry: dict[str, Any]) -> str:
        rate = f"{entry['rate_hz']:g} Hz" if entry["rate_hz"] else "irregular"
        return f"{entry['channels']} ch, {rate}" if entry["channels"] else ""

    boards = [(b["source"], f"id {b['id']}", size(b), " ".join(b["needs"])) for b in found["boards"]]
    scenarios = [(s["source"], s["description"]) for s in found["scenarios"]]
    streams = [(s["source"], s["type"], size(s), f"on {s['host']}") for s in found["streams"]]
    # Streams come last, where they stay on the screen.
    return "\n\n".join(
        (
            _table("BrainFlow boards, and the options they need", boards),
            _table("Scenarios", scenarios),
            _table("LSL streams", streams) if streams else _NO_STREAMS,
        )
    )


def _table(title: str, rows: list[Any]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join((title, *lines))
