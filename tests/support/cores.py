"""Tests run two at a time, but one that starts several ranks has the machine to itself.

Ranks that wait by yielding lose a whole time slice to a busy neighbour at every message.
"""

import fcntl
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

FOLDER = Path(tempfile.gettempdir())
CORES, QUEUE = (open(FOLDER / f"gusp-tests-{os.getuid()}.{name}", "a") for name in ("cores", "queue"))  # noqa: SIM115
held = [fcntl.LOCK_UN]


def hold(mode):
    """Waiting in a queue keeps a neighbour's next test from slipping in first."""
    fcntl.flock(CORES, fcntl.LOCK_UN)
    if mode != fcntl.LOCK_UN:
        fcntl.flock(QUEUE, fcntl.LOCK_EX)
        fcntl.flock(CORES, mode)
        fcntl.flock(QUEUE, fcntl.LOCK_UN)
    held[0] = mode


@contextmanager
def sharing():
    hold(fcntl.LOCK_SH)
    try:
        yield
    finally:
        hold(fcntl.LOCK_UN)


def claim_all():
    """Until the test ends."""
    if held[0] == fcntl.LOCK_SH:
        hold(fcntl.LOCK_EX)
