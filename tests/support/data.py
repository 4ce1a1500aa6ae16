"""Where the real recordings are. They are not part of the project."""

import os
from pathlib import Path

DATA = Path(os.environ.get("EEGWATCH_DATA") or Path(__file__).resolve().parents[3] / "shared")
