"""Runs other programs than gusp."""

import subprocess

from support.program import ENVIRONMENT, GUSP

# Put before Python code that imports a peer: some of them make web requests when imported.
OFFLINE = """
import socket
def refuse(*arguments, **keywords): raise OSError("the tests stay offline")
socket.getaddrinfo = socket.socket.connect = refuse
"""


def call(*command, cwd=None, env=None, timeout=900):
    """Returns the standard output of a command that must succeed. $GUSP names the program under test."""
    process = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=ENVIRONMENT | {"GUSP": str(GUSP)} | (env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert process.returncode == 0, f"{command}\n{process.stdout[-3000:]}\n{process.stderr[-3000:]}"
    return process.stdout
