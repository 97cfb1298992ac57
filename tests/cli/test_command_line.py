"""Parsing, help, and what is written from the option tables."""

import re
import shutil
import subprocess

import pytest

from support import GUSP, ROOT, assert_refused, run

FIT = ["fit", "panel.csv", "y ~ x"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "a command is missing"),
        (["fti"], "did you mean 'fit'"),
        (["fit", "panel.csv"], "an argument is missing: gusp fit DATA FORMULA"),
        (["fit", "panel.csv", "y", "~", "x"], "unexpected argument '~'; put quotes"),
        ([*FIT, "--normalise", "row"], "did you mean --normalize?"),
        ([*FIT, "--esti=m"], "did you mean --estimator?"),
        ([*FIT, "--zzz"], "unknown option --zzz"),
        ([*FIT, "-log_view"], "go after --"),
        ([*FIT, "--lag"], "--lag needs a value"),
        ([*FIT, "--lag", "--impacts"], "--lag needs a value"),
        ([*FIT, "--unit="], "--unit needs a value"),
        ([*FIT, "--unit", "a", "--unit=b"], "--unit is given twice"),
        ([*FIT, *["--lag", "w"] * 17], "at most 16 times"),
        ([*FIT, "--estimator", "ols"], "choose one of m|robust|rm|qml"),
        ([*FIT, "--impacts=yes"], "false|true"),
        ([*FIT, "--probes", "2.5"], "a whole number from 1"),
        ([*FIT, "--probe-tolerance", "0,05"], "cannot be '0,05'"),
        ([*FIT, "--level", "nan"], "cannot be 'nan'"),
        ([*FIT, "--seed", "-1"], "from 0 to 2^64 - 1"),
        ([*FIT, "--seed", 2**64], "from 0 to 2^64 - 1"),
        ([*FIT, "--model", "a\nb\033"], "cannot be 'a b '"),
        (["table", "a.json", "--", "-log_view"], "does not use PETSc"),
    ],
)
def test_a_wrong_command_line_gets_one_line(arguments, words):
    process = run(*arguments, status=2)
    assert_refused(process, words)
    assert process.stdout == ""


def test_three_ranks_speak_once():
    assert_refused(run(*FIT, "--estimater", "m", ranks=3, status=2), "--estimater")
    assert re.fullmatch(r"gusp \d+\.\d+\.\d+\n", run("--version", ranks=3).stdout)


def test_help_needs_no_mpi():
    text = run(*FIT, "--zzz", "--help", env={"OMPI_MCA_pml": "none-such"}).stdout
    assert text == run("help", "fit").stdout
    assert "--probe-tolerance E" in text


def test_a_full_standard_output_is_a_failure():
    with open("/dev/full", "w") as full:
        process = subprocess.run(
            [GUSP, "--help"], stdout=full, stderr=subprocess.PIPE, text=True, check=False
        )
    assert process.returncode == 1
    assert "standard output" in process.stderr


@pytest.fixture(scope="module")
def options():
    """The options that --help lists, by command."""
    listing = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = re.findall(r"^  (\w+)", listing, re.MULTILINE)
    texts = {
        name: re.split(r"\n\n(?=[A-Z][\w ]*:\n  --)", run(name, "--help").stdout, maxsplit=1)[-1]
        for name in commands
    }
    return {name: re.findall(r"^  (--[\w-]+)", text, re.MULTILINE) for name, text in texts.items()}


def test_the_reference_lists_exactly_the_options(options):
    sections = re.split(r"^## gusp (\w+)\n", (ROOT / "docs" / "options.md").read_text(), flags=re.MULTILINE)
    texts = dict(zip(sections[1::2], sections[2::2], strict=True))
    documented = {
        name: set(re.findall(r"^\| `(--[\w-]+)", text, re.MULTILINE)) for name, text in texts.items()
    }
    assert documented == {name: set(names) for name, names in options.items()}


@pytest.mark.skipif(not shutil.which("groff"), reason="no groff")
def test_the_manual_page_is_sound(options):
    page = run("help", "--format", "man").stdout
    command = ["groff", "-man", "-ww", "-Tascii", "-P-cbou"]
    shown = subprocess.run(command, input=page, capture_output=True, text=True, check=True)
    assert shown.stderr == ""
    assert "'log(gsp) ~ log(pcap) + unemp' \\" in shown.stdout
    assert all(option in shown.stdout for names in options.values() for option in names)


def test_bash_completes_commands_options_and_choices(options):
    script = run("help", "--format", "bash").stdout
    script += 'COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _gusp; echo "${COMPREPLY[*]}"'

    def complete(*words):
        return subprocess.check_output(["bash", "-c", script, "bash", "gusp", *words], text=True).split()

    assert complete("f") == ["fit"]
    assert complete("fit", "--estimator", "r") == complete("fit", "--estimator", "=", "r") == ["robust", "rm"]
    assert complete("fit", "--lag", "") == complete("fit", "") == []
    assert all(complete(name, "--") == ["--help", *names] for name, names in options.items())
