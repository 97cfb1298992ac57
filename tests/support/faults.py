"""Builds tests/cluster/faults.c, which makes one rank of gusp fail."""

import subprocess

from support.program import ROOT


def build_injector(folder):
    """Returns a function from a fault to its environment. The file `.mark` shows that the fault struck."""
    library, mark = folder / "faults.so", folder / "struck"
    source = ROOT / "tests" / "cluster" / "faults.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)

    def inject(fault, **settings):
        mark.unlink(missing_ok=True)
        named = {f"FAULT_{name.upper()}": str(value) for name, value in settings.items()}
        return {"LD_PRELOAD": str(library), "FAULT": fault, "FAULT_MARK": str(mark)} | named

    inject.mark = mark
    return inject
