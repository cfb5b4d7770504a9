#!/bin/sh
# Install the browser in which the tests open the HTML report, unless one is on PATH.
# It never asks for more rights than it has. Where those are too few, it says what to run.
set -eu

for name in chromium chromium-browser google-chrome; do
    if command -v "$name" >/dev/null 2>&1; then
        echo "Chromium is installed: $(command -v "$name")"
        exit 0
    fi
done

by_hand() {
    echo "Chromium is missing, and $1"
    echo "Install it and put it on PATH as 'chromium'. On Debian, run as root: apt-get install chromium"
    echo "Until then the report's browser tests are skipped, or fail where CI=true."
    exit 0
}

command -v apt-get >/dev/null 2>&1 || by_hand "this system has no apt-get."
[ "$(id -u)" -eq 0 ] || by_hand "only root can install it."

apt-get update || by_hand "apt-get could not update its lists."
# Ubuntu has the name only as a snap.
apt-cache policy chromium | LC_ALL=C grep -q '[0-9]\.[0-9]' || by_hand "this system has no package of that name."
DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends chromium ||
    by_hand "apt-get could not install it."
