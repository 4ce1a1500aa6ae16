"""`eegwatch data`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

_INTERRUPTED = 130


def command(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="chb-mit, siena or sleep-edf. Without it, they are listed.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to put the files; by default, ./NAME.")] = None,
    only: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Only the files whose names hold this; repeatable.")
    ] = None,
    server: Annotated[str | None, Option(metavar="URL", help="A mirror of https://physionet.org/files.")] = None,
) -> None:
    """Download a public data set from PhysioNet, for `train` and `score`.

    Each file is checked against its published checksum. Run the same command again to resume.

    \b
    Examples:
      eegwatch data siena
      eegwatch data chb-mit --only chb01 --only chb02 --out data/chb-mit
    """
    from eegwatch.cli.progress import progress_bar
    from eegwatch.core.text import terminal_safe
    from eegwatch.datasets.download import DATA_SETS, PHYSIONET, download, find_data_set

    if name is None:
        for known, data_set in DATA_SETS.items():
            print(f"{known:<11}{data_set.content}.\n{'':<11}{data_set.credit}.")
        return
    name, data_set = find_data_set(name)
    out = out or Path(name)
    try:
        with progress_bar("Reading the list of files") as bar:
            fetched, kept = download(data_set, out, server=server or PHYSIONET, only=only or (), on_progress=bar.update)
    except KeyboardInterrupt:
        print("Interrupted; run the same command again to resume.", file=sys.stderr)
        raise Exit(_INTERRUPTED) from None
    print(terminal_safe(f"{out} holds {fetched + kept} checked files, of which {fetched} were downloaded now."))
    print(f"Please credit {data_set.credit}.")
