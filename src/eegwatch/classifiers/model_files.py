"""Models on disk: JSON with a `kind` and a `format_version`. Never a pickle."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from eegwatch.core.errors import InputError

SHIPPED_MODELS = Path(__file__).parent / "weights"
MAX_MODEL_BYTES = 20_000_000


def _refuse_constant(name: str) -> float:
    raise ValueError(f"it holds {name}")


def _read_document(path: Path) -> dict[str, Any]:
    remedy = "give a file made by `eegwatch calibrate`, `train` or `focus train`"
    try:
        if (size := path.stat().st_size) > MAX_MODEL_BYTES:
            raise ValueError(f"it has {size:,} bytes and the limit is {MAX_MODEL_BYTES:,}")
        document = json.loads(path.read_bytes(), parse_constant=_refuse_constant)
    except OSError as error:
        raise InputError(f"The model {path} cannot be read ({error.strerror}); check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a JSON model ({error}); {remedy}.") from error
    if not isinstance(document, dict) or not isinstance(document.get("kind"), str):
        raise InputError(f"{path} is not an eegwatch model; {remedy}.")
    return document


def model_kind(path: Path) -> str:
    return str(_read_document(path)["kind"])


def read_model(path: Path, newest_versions: Mapping[str, int]) -> dict[str, Any]:
    """A model file's content. `newest_versions` maps each acceptable kind to its newest known format."""
    document = _read_document(path)
    kind = document["kind"]
    if kind not in newest_versions:
        raise InputError(f"{path} is a {kind!r} model; give one of the kind {' or '.join(newest_versions)}.")
    version = document.get("format_version")
    if version not in range(1, newest_versions[kind] + 1):
        raise InputError(f"{path} has model format {version!r}, which this version cannot read; upgrade eegwatch.")
    return document


@contextmanager
def model_fields(path: Path) -> Iterator[None]:
    """Turn a missing or misshapen field, met while building a model from its file, into a clear error."""
    try:
        yield
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"The model {path} is damaged ({error!r}); make it again.") from error


def write_model(path: Path, document: Mapping[str, Any]) -> None:
    """Replace the file in one step, so that a crash cannot leave half a model."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".part")
    draft.write_text(json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n", encoding="utf-8")
    draft.replace(path)
