"""The program that the wheel bundles, and its launcher, as commands. Imports little: each rank runs it."""

import os
import signal
import sys


def _become(name: str) -> None:
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, which a program would inherit
        signal.signal(number, signal.SIG_DFL)
    path = os.path.join(os.path.dirname(__file__), "bin", name)
    os.execv(path, [path, *sys.argv[1:]])


def gusp() -> None:
    _become("gusp")


def mpiexec() -> None:
    _become("mpiexec")
