#!/bin/sh
# Usage: check-install.sh wheel|git|lowest. Installs into a new environment outside the checkout and uses it there.
# `lowest` takes the lowest version of each dependency that pyproject.toml allows, and runs all the main commands.
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
"${PYTHON:-python3}" -m venv env
if [ "$1" = git ]; then
    env/bin/pip install --quiet --no-compile "git+file://$project"
else
    env/bin/pip wheel --quiet --no-deps --wheel-dir dist "$project"
    env/bin/python - "$project/pyproject.toml" "$1" >constraints.txt <<'PYTHON'
import sys
import tomllib

with open(sys.argv[1], "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"] if sys.argv[2] == "lowest" else ():
        assert ">=" in requirement, f"{requirement} has no lower bound"
        print(requirement.replace(">=", "==", 1))
PYTHON
    env/bin/pip install --quiet --no-compile --constraint constraints.txt dist/eegwatch-*.whl
fi
PYTHONPATH=$project env/bin/python "$project/tools/try_commands.py" "$([ "$1" = lowest ] && echo all || echo basic)"
echo "The $1 install works."
