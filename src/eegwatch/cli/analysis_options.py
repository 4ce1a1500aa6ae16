"""Options that the papers' analyses share."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument, Option

if TYPE_CHECKING:
    from eegwatch.config.source import SourceSettings
    from eegwatch.papers.excerpt import Excerpt

_Item = TypeVar("_Item")

File = Annotated[Path, Argument(metavar="FILE", help="A recording, or plain columns of numbers with --rate.")]
Start = Annotated[float | None, Option("--start", metavar="SECONDS", help="Begin here, counted from the first sample.")]
End = Annotated[float | None, Option("--end", metavar="SECONDS", help="Stop here, counted from the first sample.")]
Plot = Annotated[Path | None, Option("--plot", metavar="FILE", help="Draw the figures: .png, .svg or .pdf.")]
Mode = Annotated[
    str | None, Option("--mode", metavar="fixed|variable", help="fixed (the default) has b = a; variable, a + b = 1.")
]
FactorA = Annotated[
    float | None, Option("--a", "-a", metavar="X", help="The factor along x. Default 0.75; 0.55 in variable mode.")
]
FactorB = Annotated[float | None, Option("--b", "-b", metavar="X", help="The factor along y, if not set by the mode.")]


def check_plot(path: Path | None) -> None:
    """A bad name is refused before the analysis rather than after it."""
    if path:
        from eegwatch.render.figures import check_plot_path

        check_plot_path(path)


def read_excerpt(path: Path, source: "SourceSettings", start: float | None, end: float | None) -> "Excerpt":
    """Also passes on what the reader had to assume."""
    from eegwatch.formats.opening import open_as_set
    from eegwatch.papers.excerpt import choose_excerpt
    from eegwatch.render.printing import tell

    excerpt = choose_excerpt(open_as_set(path, source), source.channels, start, end)
    tell(*excerpt.info.notes)
    return excerpt


def with_progress(items: Iterable[_Item], text: str, total: int = 1) -> Iterator[_Item]:
    """`total` is for items that have no length."""
    from eegwatch.cli.progress import progress_bar

    total = len(items) if isinstance(items, Sequence) else total
    with progress_bar(text) as bar:
        for n_done, item in enumerate(items, 1):
            yield item
            bar.update(n_done / total, text)
