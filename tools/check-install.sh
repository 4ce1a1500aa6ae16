#!/bin/sh
# Usage: check-install.sh wheel|git. Installs into a new environment outside the checkout and uses it there.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"${PYTHON:-python3}" -m venv env
if [ "$1" = git ]; then
    env/bin/pip install --quiet --no-compile "git+file://$project"
else
    env/bin/pip wheel --quiet --no-deps --wheel-dir dist "$project"
    env/bin/pip install --quiet --no-compile dist/eegwatch-*.whl
fi
env/bin/eegwatch demo --headless --speed max --out demo
env/bin/python - <<'PYTHON'
import importlib.resources
import sys
from pathlib import Path

import eegwatch
from eegwatch.formats.edf.writer import write_recording

assert importlib.resources.files("eegwatch").joinpath("py.typed").is_file()
demo = eegwatch.open_source("sim:demo").recording
write_recording(Path("patient.bdf"), demo.info, demo.read(0, demo.n_samples))
assert "PyQt5" not in sys.modules
PYTHON
env/bin/eegwatch analyze patient.bdf --out results --report
for table in demo/alarms.tsv results/patient/alarms.tsv; do
    cut -f3 "$table" | grep -qx seizure || { echo "$table has no seizure alarm" >&2; exit 1; }
done
echo "The $1 install works."
