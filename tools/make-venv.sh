#!/bin/sh
# Usage: make-venv.sh PYTHON FOLDER. Debian's Python cannot make a virtual environment without python3-venv.
set -eu
if ! "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "eegwatch needs Python 3.11 or later; name one with: make PYTHON=python3.12" >&2
    exit 1
fi
if ! "$1" -c 'import ensurepip' 2>/dev/null; then
    package=$("$1" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')
    if [ "$(id -u)" != 0 ]; then
        echo "Python's venv module is incomplete; install it with: sudo apt-get install $package" >&2
        exit 1
    fi
    apt-get update -qq
    apt-get install -y -qq "$package"
fi
"$1" -m venv "$2"
