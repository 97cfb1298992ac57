"""Runs whole processes under caps on memory and time, for the benchmarks in this folder."""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TIMED_OUT = 124  # the status that timeout(1) gives
FORMULA = "y ~ x1 + x2 + x3 | unit + time"

# Open MPI is otherwise left as a user finds it. OMPI_MCA_ variables pass through, and are saved.
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


@dataclass
class Run:
    seconds: float
    failure: str = ""
    output: str = ""
    peaks: list[int] = field(default_factory=list)  # resident bytes, per rank

    @property
    def gigabytes(self) -> float:
        return sum(self.peaks) / 1e9

    def checked(self) -> "Run":
        if self.failure:
            sys.exit(f"a step of the benchmark failed: {self.failure}")
        return self


def common_options(description: str | None, memory: float, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--build", type=Path, default=ROOT / "build", help="the build folder")
    add("--cache", type=Path, default=ROOT / "build" / "bench", help="where simulated panels are kept")
    add("--memory", type=float, default=memory, help="cap on a run in GB, all ranks together (%(default)s)")
    add("--seconds", type=float, default=seconds, help="cap on a run in seconds (%(default)s)")
    add("--out", type=Path, help="the JSON file to write (default: in the cache)")
    return parser


def explain(process: "subprocess.CompletedProcess[str]", seconds: float) -> str:
    if process.returncode == TIMED_OUT:
        return f"not done in {seconds:g} s"
    lines = [line.strip() for line in process.stderr.splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower()] or lines or [""]
    return f"status {process.returncode}: {errors[-1][:200]}" if process.returncode else ""


def execute(words: list[str]) -> "subprocess.CompletedProcess[str]":
    pipe = subprocess.PIPE
    with subprocess.Popen(
        words, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, text=True
    ) as process:
        try:
            output, errors = process.communicate()
        finally:
            process.terminate()  # timeout(1) has its own process group, which Ctrl-C does not reach
    return subprocess.CompletedProcess(words, process.returncode, output, errors)


def run(
    options: argparse.Namespace, command: Sequence[object], ranks: int = 1, launch: Sequence[str] = ()
) -> Run:
    """One rank runs directly, unless `launch` has words for mpirun."""
    with tempfile.NamedTemporaryFile("r") as peaks:
        words: list[object] = ["timeout", "--kill-after=10", options.seconds]
        if ranks > 1 or launch:
            words += ["mpirun", "-n", ranks, *launch]
        words += ["prlimit", f"--data={int(options.memory * 1e9 / ranks)}"]
        words += ["time", "--quiet", "--append", f"--output={peaks.name}", "--format=%M", *command]
        start = time.perf_counter()
        process = execute(list(map(str, words)))
        seconds = time.perf_counter() - start
        resident = [1024 * int(line) for line in peaks]
    return Run(seconds, explain(process, options.seconds), process.stdout, resident)


def simulate(options: argparse.Namespace, design: str) -> Path:
    """The panel that these options of `gusp simulate` give, drawn once."""
    options.cache.mkdir(parents=True, exist_ok=True)
    path: Path = options.cache / ("-".join(word.lstrip("-") for word in design.split()) + ".h5")
    if not path.exists():
        print(f"simulate {design}", file=sys.stderr)
        run(options, [options.build / "gusp", "simulate", *design.split(), "--out", path]).checked()
    return path


def fit(
    options: argparse.Namespace, arguments: Sequence[object], ranks: int, repeat: int = 1
) -> tuple[Run, dict[str, Any]]:
    """The quickest of `repeat` fits and its result; or the first that fails, and nothing."""
    fits = []
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "result.json")
        for _ in range(repeat):
            attempt = run(options, [options.build / "gusp", "fit", "--out", out, *arguments], ranks)
            if attempt.failure:
                return attempt, {}
            fits.append((attempt, json.loads(out.read_text())))
    return min(fits, key=lambda pair: pair[0].seconds)


def machine() -> dict[str, object]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": names[0] if names else platform.machine(),
        "cores": os.cpu_count(),
        "load": os.getloadavg()[0],
        "mpi_settings": {name: value for name, value in os.environ.items() if name.startswith("OMPI_MCA_")},
    }


def save(options: argparse.Namespace, name: str, figures: dict[str, object]) -> None:
    path = options.out or options.cache / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    document = {"format": f"gusp-bench-{name}", "version": 1, "machine": machine()} | figures
    partial = path.with_name(path.name + ".partial")
    partial.write_text(json.dumps(document, indent=1) + "\n")
    partial.replace(path)


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |", flush=True)


def print_heading(*names: str) -> None:
    print()
    print_row(names)
    print("|" + "---|" * len(names))
