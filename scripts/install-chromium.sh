#!/bin/sh
# Install the browser in which the tests open the HTML report, unless one is on PATH.
set -eu

for name in chromium chromium-browser google-chrome; do
    if command -v "$name" >/dev/null 2>&1; then
        echo "Chromium is installed: $(command -v "$name")"
        exit 0
    fi
done

by_hand() {
    echo "$1 Install Chromium yourself and put it on PATH as 'chromium'."
    echo "Until then the report's browser tests are skipped, or fail where CI=true."
    exit 0
}

command -v apt-get >/dev/null 2>&1 || by_hand "This system has no apt-get."
as_root=""
if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null 2>&1 || by_hand "You are not root, and there is no sudo."
    as_root="sudo"
fi

$as_root apt-get update
# Ubuntu has the name only as a snap.
apt-cache policy chromium | LC_ALL=C grep -q '[0-9]\.[0-9]' || by_hand "This system has no package 'chromium'."
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends chromium
