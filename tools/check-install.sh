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

import edfio
import eegwatch

assert importlib.resources.files("eegwatch").joinpath("py.typed").is_file()
source = eegwatch.open_source("sim:demo")
info, samples = source.recording.info, source.recording.read(0, source.recording.n_samples)
signals = [edfio.BdfSignal(row, info.rate_hz, label=name, physical_dimension="uV") for name, row in zip(info.names, samples)]
edfio.Bdf(signals).write("patient.bdf")
assert "PyQt5" not in sys.modules
PYTHON
env/bin/eegwatch analyze patient.bdf --out results --report
for table in demo/alarms.tsv results/patient/alarms.tsv; do
    cut -f3 "$table" | grep -qx seizure || { echo "$table has no seizure alarm" >&2; exit 1; }
done
echo "The $1 install works."
