# Sourced by the other scripts. Sets $root, and $python to a Python that can run the launcher.
set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
python=/usr/bin/python3
if [ ! -x "$python" ] && command -v apt-get >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    echo "windring: installing python3 with apt" >&2
    flock "$root/scripts" $as_root env DEBIAN_FRONTEND=noninteractive sh -c \
        'apt-get update; apt-get install -y --no-install-recommends python3' >&2 </dev/null
fi
[ -x "$python" ] || python=python3
