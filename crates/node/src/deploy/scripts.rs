//! The start script and the systemd unit. Only slugs and one quoted path go into them.

use std::path::Path;

pub(super) fn start_script<'a>(program: &Path, slugs: impl Iterator<Item = &'a str>) -> String {
    let program = program.to_string_lossy().replace('\'', r"'\''");
    let nodes = slugs.collect::<Vec<_>>().join(" ");
    format!(
        r#"#!/bin/sh
# Runs every node of this deployment on this machine, until it is interrupted.
# Set KEYCAST to use another binary.
default='{program}'
here=$(dirname -- "$0")
pids=
trap 'kill $pids 2>/dev/null; wait; exit 0' INT TERM HUP
for node in {nodes}; do
    "${{KEYCAST:-$default}}" node "$here/$node/node.toml" 2>>"$here/$node/node.log" &
    pids="$pids $!"
done
echo "The nodes are starting. Each logs to node.log in its folder. Press Ctrl-C to stop them." >&2
sleep 1
set -- $pids
for node in {nodes}; do
    kill -0 "$1" 2>/dev/null || printf '%s has stopped: %s\n' "$node" "$(tail -n 1 "$here/$node/node.log")" >&2
    shift
done
wait
echo "Every node has stopped: see the logs." >&2
exit 1
"#
    )
}

pub(super) fn systemd_unit(slug: &str) -> String {
    format!(
        "# Expects this node's folder at /var/lib/keycast/{slug}, owned by the user keycast.
[Unit]
Description=Keycast node {slug}
Wants=network-online.target
After=network-online.target time-sync.target

[Service]
ExecStart=/usr/local/bin/keycast node /var/lib/keycast/{slug}/node.toml
User=keycast
Restart=on-failure
RestartSec=2
UMask=0077
# Keys must reach neither a core dump nor swap.
LimitCORE=0
MemorySwapMax=0
NoNewPrivileges=yes
PrivateTmp=yes
ProtectHome=yes
ProtectSystem=strict
ReadWritePaths=/var/lib/keycast/{slug}

[Install]
WantedBy=multi-user.target
"
    )
}
