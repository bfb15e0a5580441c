#!/bin/sh
# The command edge-agent. Links are resolved first, so a running process keeps its own release through an upgrade.
bin=$(dirname "$(readlink -f "$0")")
if [ ! -x "$bin/python" ]; then
    echo "$bin/python: the Python that edge-agent was installed with is gone. Run the bundle's install.sh again." >&2
    exit 1
fi
exec "$bin/python" -I -B -m edge_agent "$@"
