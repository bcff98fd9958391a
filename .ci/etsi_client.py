"""Starts a deployment, and uses it through a client that knows only the standard.

Usage: etsi_client.py KEYCAST FOLDER
"""

import base64
import json
import subprocess
import sys
import time
from typing import Callable, TypeVar

from etsi_qkd_014_client.client import QKD014Client
from etsi_qkd_014_client.data import DataError, DataKeyContainer, DataStatus, QKD014Data

BASE_PORT = 16000
PATIENCE_SECONDS = 60

Data = TypeVar("Data", bound=QKD014Data)


def expect(status: int, kind: type[Data], call: Callable[[], tuple[int, QKD014Data]]) -> Data:
    """Makes a request, and repeats it for as long as the nodes are still starting."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            found, data = call()
        except OSError as error:
            print(f"waiting: {type(error).__name__}", file=sys.stderr)
        else:
            if found == status and isinstance(data, kind):
                return data
            if found != 503:
                sys.exit(f"expected {status}, and got {found}")
        time.sleep(0.5)
    sys.exit(f"no answer of {status} in {PATIENCE_SECONDS} s")


def exchange(nodes: dict[str, dict[str, str]]) -> None:
    """One terminal issues a key to two others, and a fourth is refused it."""
    terminals = {
        node["sae_id"]: QKD014Client(
            node["url"].removeprefix("https://"), node["cert"], node["key"], node["ca"]
        )
        for node in nodes.values()
        if "url" in node
    }
    master, first, second, outsider = terminals
    issuer = terminals[master]

    (key,) = expect(
        200, DataKeyContainer, lambda: issuer.get_key(first, additional_slave_sae_ids=[second])
    ).keys
    status = expect(200, DataStatus, lambda: issuer.get_status(first))
    if not status.key_size == 8 * len(base64.b64decode(key.key)) == 256:
        sys.exit("the key does not have 256 bits")

    def fetch(sae_id: str) -> Callable[[], tuple[int, QKD014Data]]:
        return lambda: terminals[sae_id].get_key_with_key_IDs(master, [key.key_id])

    expect(401, DataError, fetch(outsider))
    for slave in (first, second):
        if [copy.key for copy in expect(200, DataKeyContainer, fetch(slave)).keys] != [key.key]:
            sys.exit(f"{slave} has another key than {master}")
        expect(400, DataError, fetch(slave))
    print(f"{master}, {first} and {second} share the key {key.key_id}")


def main(keycast: str, folder: str) -> None:
    init = [keycast, "init", "examples/backbone.toml", "--out", folder, "--json"]
    report = json.loads(subprocess.check_output([*init, "--base-port", str(BASE_PORT)]))
    with subprocess.Popen([report["script"]]) as deployment:
        try:
            exchange(report["nodes"])
        finally:
            deployment.terminate()


if __name__ == "__main__":
    main(*sys.argv[1:])
