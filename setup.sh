#!/usr/bin/env bash
# Install ferrokin in .venv beside this file, and then run it or its tests.
#   ./setup.sh run laminate --out runs/laminate     any ferrokin command
#   ./setup.sh test [pytest options]
# PYTHON names the interpreter to use; it must be 3.11 or later.
set -euo pipefail
root=$(cd "$(dirname "$0")" && pwd)
venv=$root/.venv

if [ ! -x "$venv/bin/pip" ]; then
    python=${PYTHON:-$(command -v python3 || command -v python)}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "ferrokin needs Python 3.11 or later, but $python is older. Set PYTHON to a newer one." >&2
        exit 2
    fi
    "$python" -m venv "$venv"
fi

# A copy of pyproject.toml records each installation, so that it is repeated only when that file changes.
install() {
    if ! cmp -s "$root/pyproject.toml" "$venv/installed-$1"; then
        echo "Installing ferrokin in $venv" >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root$2"
        cp "$root/pyproject.toml" "$venv/installed-$1"
    fi
}

if [ "${1:-}" = test ]; then
    install dev "[dev]"
    cd "$root"
    quick="not slow and not cuda and not mpi and not install and not browser"
    exec "$venv/bin/python" -m pytest -n auto --maxprocesses 8 --dist worksteal -m "$quick" "${@:2}"
fi
install plain ""
if [ $# -gt 0 ]; then
    exec "$venv/bin/ferrokin" "$@"
fi
