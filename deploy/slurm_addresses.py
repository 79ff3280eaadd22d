"""The address at which the other nodes of a Slurm job reach this one."""

import contextlib
import os
import re
import socket
import subprocess
from collections.abc import Iterable, Iterator


def own_ip(peers: Iterable[str]) -> str:
    """The address by which Slurm reaches this node. Debian and Ubuntu resolve a machine's own
    name to 127.0.1.1, though; then it is the one from which this node would call a peer."""
    ip = _node_ip(os.environ["SLURMD_NODENAME"])
    if not _is_loopback(ip):
        return ip
    for peer in peers:
        if not _is_loopback(peer):
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.connect((peer, 9))  # This picks a route, and sends nothing.
                return probe.getsockname()[0]
    # Ray would swap 127.0.0.1, and no other loopback address, for the one towards the internet.
    return "127.0.0.2" if ip == "127.0.0.1" else ip


def job_ips() -> Iterator[str]:
    """Of the job's nodes, as far as their names resolve here."""
    for name in _show("hostnames", os.environ["SLURM_JOB_NODELIST"]).split():
        with contextlib.suppress(socket.gaierror):
            yield _node_ip(name)


def _node_ip(name: str) -> str:
    listed = re.search(r"NodeAddr=(\S+)", _show("node", name))
    return socket.gethostbyname(listed[1] if listed else name)


def _show(*words: str) -> str:
    return subprocess.run(["scontrol", "show", *words], capture_output=True, text=True).stdout


def _is_loopback(ip: str) -> bool:
    return ip.startswith("127.")
