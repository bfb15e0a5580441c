#!/bin/sh
# Installs or upgrades edge-agent from this bundle, with no network: sudo sh install.sh [--root DIR]
# Checks the bundle and finds a Python that it has wheels for; install.py does the rest.
set -eu
here=$(dirname "$(readlink -f "$0")")

fail() {
    echo "$1 Nothing was changed." >&2
    exit 1
}

[ -f "$here/SHA256SUMS" ] ||
    fail "$here: has no SHA256SUMS, so it is not a bundle. Build one with make bundle, and unpack all of it."
(cd "$here" && sha256sum --check --strict --quiet SHA256SUMS >&2 && grep -q '  PYTHONS$' SHA256SUMS) ||
    fail "$here: the bundle is damaged or incomplete. Copy and unpack it again."

wanted=$(cat "$here/PYTHONS")
if [ -n "${PYTHON:-}" ]; then
    candidates=$PYTHON
else
    # The system's own comes first: it gets the system's security updates.
    candidates=$(printf '%s\n' /usr/bin/python3 python3; for version in $wanted; do echo "python$version"; done)
fi

found=
while IFS= read -r candidate; do
    has=$("$candidate" -ESB -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null </dev/null) || continue
    found="$candidate is Python $has"
    for version in $wanted; do
        [ "$version" != "$has" ] || exec "$candidate" -EsB "$here/install.py" "$@"
    done
done <<END
$candidates
END
fail "${found:-${PYTHON:-python3} was not found}, and this bundle is for Python $wanted. Name another with PYTHON=PATH, \
or build a bundle for this PC: make bundle ARGS='--python VERSION'."
