#!/usr/bin/env bash
# Make sure that the report's tests have a browser: install Debian's chromium if none is on PATH.
set -euo pipefail

for browser in chromium chromium-browser google-chrome; do
    if command -v "$browser"; then exit 0; fi
done
if ! command -v apt-get >/dev/null; then
    echo "No Chromium on PATH, and no apt-get to install it. Install Chromium or Chrome." >&2
    exit 1
fi

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
if [ "$(id -u)" -ne 0 ]; then apt=(sudo "${apt[@]}"); fi
"${apt[@]}" update
"${apt[@]}" install --yes --no-install-recommends chromium
