"""Finding the focal and non-focal files: loose, in folders, or in zip archives as Bern-Barcelona is published."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from eegwatch.core.errors import InputError
from eegwatch.datasets.discovery import walk
from eegwatch.formats.opening import is_recording
from eegwatch.formats.stored import reading

BERN_BARCELONA_RATE_HZ = 512.0
_BERN_BARCELONA_NAME = re.compile(r"Data_([FN])_Ind_?(\d+)\.\w+", re.IGNORECASE)
_SUFFIXES_IN_ARCHIVES = (".txt", ".csv", ".tsv", ".edf", ".bdf")
_MAX_MEMBER_BYTES = 1 << 28


@dataclass(frozen=True)
class LabelledFile:
    """The file `path`, or the `member` of the archive `path`."""

    path: Path
    member: str | None
    focal: bool

    @property
    def name(self) -> str:
        return PurePosixPath(self.member).name if self.member else self.path.name

    @property
    def known_rate_hz(self) -> float | None:
        """Bern-Barcelona's files are bare numbers; the set's description gives their rate."""
        return BERN_BARCELONA_RATE_HZ if _BERN_BARCELONA_NAME.fullmatch(self.name) else None

    def __str__(self) -> str:
        return f"{self.path}:{self.member}" if self.member else str(self.path)


def find_files(named: Sequence[Path], focal: Sequence[Path], non_focal: Sequence[Path]) -> list[LabelledFile]:
    """The files below `focal` and `non_focal`, and those below `named` that have Bern-Barcelona's names."""
    files: dict[object, LabelledFile] = {}
    for roots, given in ((named, None), (focal, True), (non_focal, False)):
        for root in roots:
            found = [labelled for place in _places(root) if (labelled := _label(*place, given))]
            if not found:
                wanted = "recording" if given is not None else "file named like Data_F_Ind0001.txt"
                raise InputError(f"{root} holds no {wanted}; give folders of recordings with --focal and --non-focal.")
            for identity, file in found:
                if files.setdefault(identity, file).focal != file.focal:
                    raise InputError(f"{file} is given as both focal and non-focal; keep the classes apart.")
    return list(files.values())


def _places(root: Path) -> Iterator[tuple[Path, str | None]]:
    if not root.exists():
        raise InputError(f"There is no folder or file {root}; check the path.")
    for path in walk(root):
        if path.suffix.lower() != ".zip":
            yield path, None
            continue
        with reading(path), zipfile.ZipFile(path) as archive:
            members = sorted(archive.namelist())
        for member in members:
            name = PurePosixPath(member).name.lower()
            if name.endswith(_SUFFIXES_IN_ARCHIVES) and not name.startswith("."):
                yield path, member


def _label(path: Path, member: str | None, given: bool | None) -> tuple[object, LabelledFile] | None:
    """The file with its class, and what makes it the same file: a pair may lie both in its archive and unpacked."""
    if match := _BERN_BARCELONA_NAME.fullmatch(PurePosixPath(member).name if member else path.name):
        file = LabelledFile(path, member, match[1].upper() == "F")
        if given not in (None, file.focal):
            raise InputError(f"{file} is named for the other class; give its folder without --focal or --non-focal.")
        return (file.focal, int(match[2])), file
    if given is None or not (member or is_recording(path)):
        return None
    return (path.resolve(), member), LabelledFile(path, member, given)


class Unpacker:
    """Gives each file a path on disk. Only one member of an archive is unpacked at a time."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._archives: dict[Path, zipfile.ZipFile] = {}

    @contextmanager
    def on_disk(self, file: LabelledFile) -> Iterator[Path]:
        if file.member is None:
            yield file.path
            return
        with TemporaryDirectory() as folder:
            # The member's own name is not used, since it could point outside the folder.
            path = Path(folder) / f"member{PurePosixPath(file.member).suffix}"
            with reading(file.path):
                if file.path not in self._archives:
                    self._archives[file.path] = self._stack.enter_context(zipfile.ZipFile(file.path))
                with self._archives[file.path].open(file.member) as member:
                    content = member.read(_MAX_MEMBER_BYTES + 1)
            if len(content) > _MAX_MEMBER_BYTES:
                raise InputError(f"{file} is over {_MAX_MEMBER_BYTES >> 20} MB; unpack the archive first.")
            path.write_bytes(content)
            try:
                yield path
            except InputError as error:
                raise InputError(str(error).replace(str(path), str(file))) from error
