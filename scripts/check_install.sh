#!/usr/bin/env bash
# Install from a wheel and from a git URL, each into a fresh environment, and build an atlas with
# each outside the checkout. The wheel has the working tree; the URL has the last commit.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=${PYTHON:-python3}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH  # it could supply what the installed package lacks
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1

check() {
    local folder=$scratch/$1 requirement=$2
    echo "== $1"
    "$python" -m venv "$folder/venv"
    "$folder/venv/bin/python" -m pip install --no-compile "$requirement"
    (
        cd "$folder"
        venv/bin/atlas init
        venv/bin/atlas build earth_mars.yaml --strict
        venv/bin/atlas init asteroid
        venv/bin/atlas solve asteroid.yaml --trajectory asteroid.bsp
    )
    rm -rf "$folder"
}

"$python" -m venv "$scratch/builder"
"$scratch/builder/bin/python" -m pip wheel --no-deps --wheel-dir "$scratch/dist" "$root"
check wheel "$scratch"/dist/*.whl

url=$("$python" -c 'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$root")
check git "git+$url@$(git -C "$root" rev-parse HEAD)"
