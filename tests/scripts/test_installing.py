"""Each way of installing, tried from outside the checkout by a fit. Tests the last commit, by git URL."""

import json
import os
import re
from pathlib import Path

import pandas as pd
import pytest

from support import ROOT, assert_same_fit, fit, parameters
from support.tools import call

pytestmark = pytest.mark.slow
EXAMPLE = ROOT / "docs/example"
FORMULA = "log(output) ~ log(capital) + log(labour)"
FIT = [
    EXAMPLE / "regions.csv",
    FORMULA,
    "--unit",
    "region",
    "--time",
    "year",
    "--lag",
    EXAMPLE / "borders.gal",
]


def build(source, folder, *options, env=None):
    """With paths made relative, ccache serves one run of these tests from the run before."""
    env = {"CCACHE_BASEDIR": str(folder.parent), "CMAKE_C_COMPILER_LAUNCHER": "ccache"} | (env or {})
    call("cmake", "-S", source, "-B", folder, *options, env=env)
    call("cmake", "--build", folder, "--parallel", os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", 2), env=env)
    return folder


def build_client(folder, finding, *options, env=None):
    """A CMake project of the C example, which gets gusp by the lines `finding`."""
    (folder / "CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.20)
project(client C)
{finding}
add_executable(client "{EXAMPLE}/fit.c")
target_link_libraries(client PRIVATE gusp::gusp)
file(GENERATE OUTPUT program.txt CONTENT $<TARGET_FILE:gusp::program>)
""")
    build(folder, folder / "build", *options, env=env)
    return folder / "build/client", Path((folder / "build/program.txt").read_text())


def assert_program_fits(program, folder):
    call("mpirun", "-n", 2, program, "fit", *FIT, "--out", "fit.json", cwd=folder)
    assert_same_fit(fit(*FIT), json.loads((folder / "fit.json").read_text()))


def assert_client_fits(client):
    lines = call("mpirun", "-n", 2, client, FIT[0], FIT[-1], cwd=client.parent).splitlines()
    expected = {name: parameter["estimate"] for name, parameter in parameters(fit(*FIT)).items()}
    assert {line.split()[0]: float(line.split()[1]) for line in lines} == pytest.approx(expected, abs=1e-5)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    call("git", "clone", "-q", ROOT.as_uri(), folder / "source")
    return build(folder / "source", folder / "build")


@pytest.fixture(scope="module")
def prefix(built):
    """Moved after it is installed, since nothing in it may depend on its place."""
    call("cmake", "--install", built, "--prefix", built.parent / "first")
    return (built.parent / "first").rename(built.parent / "prefix")


def test_default_build_is_optimised_for_any_processor(built):
    for entry in json.loads((built / "compile_commands.json").read_text()):
        assert " -O3 " in entry["command"] and not re.search(r" -m(arch|avx|fma)", entry["command"])


def test_installed_program(prefix, tmp_path):
    assert_program_fits(prefix / "bin/gusp", tmp_path)
    assert "--probe-tolerance" in call("man", "-M", prefix / "share/man", "gusp", env={"LC_ALL": "C"})
    completion = prefix / "share/bash-completion/completions/gusp"
    assert call("bash", "-c", 'source "$0" && complete -p gusp', completion).startswith("complete")


def test_library_exports_its_header_and_nothing_else(prefix):
    (library,) = prefix.glob("lib*/libgusp.so")
    exported = call("nm", "--dynamic", "--defined-only", "--format=just-symbols", library).split()
    declared = re.findall(r"^GUSP_API [^(]*?(\w+)\(", (prefix / "include/gusp.h").read_text(), re.MULTILINE)
    assert set(exported) - {"__bss_start", "_edata", "_end"} == set(declared)  # less the linker's marks
    assert not re.search("undefined symbol|not found", call("sh", "-c", 'ldd -r "$0" 2>&1', library))


def test_pkg_config(prefix, tmp_path):
    (folder,) = prefix.glob("lib*/pkgconfig")
    flags = call("pkg-config", "--cflags", "--libs", "gusp", env={"PKG_CONFIG_PATH": str(folder)}).split()
    call("mpicc", EXAMPLE / "fit.c", *flags, f"-Wl,-rpath,{folder.parent}", "-o", tmp_path / "client")
    assert_client_fits(tmp_path / "client")


def test_find_package(prefix, tmp_path):
    client, program = build_client(
        tmp_path, "find_package(gusp 0.1 REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}"
    )
    assert_client_fits(client)
    assert program == prefix / "bin/gusp"


def test_debian_package(built, tmp_path):
    call("cpack", "-B", tmp_path, cwd=built)
    (package,) = tmp_path.glob("gusp_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("openmpi-bin", "libpetsc", "libslepc", "libhdf5", "libcjson"))
    call("apt-get", "install", "--simulate", package)
    call("dpkg-deb", "--extract", package, tmp_path / "root")
    assert (tmp_path / "root/usr/share/man/man1/gusp.1").stat().st_size > 1000
    assert_program_fits(tmp_path / "root/usr/bin/gusp", tmp_path)


def own_copy(name, folder):
    """A stand-in for a cluster's own PETSc or SLEPc: the system's, under another prefix."""
    system = Path(call("pkg-config", "--variable=prefix", name).strip())
    (folder / "lib/pkgconfig").mkdir(parents=True)
    (folder / "include").symlink_to(system / "include")
    for library in system.glob("lib/lib*.so*"):
        (folder / "lib" / library.name).symlink_to(library)
    description = (system / f"lib/pkgconfig/{name}.pc").read_text()
    (folder / f"lib/pkgconfig/{name}.pc").write_text(description.replace(str(system), str(folder)))
    return str(folder)


def test_fetch_content_with_own_petsc_and_without_readstat(tmp_path):
    commit = call("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    finding = f"""include(FetchContent)
FetchContent_Declare(gusp GIT_REPOSITORY "{ROOT.as_uri()}" GIT_TAG {commit})
FetchContent_MakeAvailable(gusp)"""
    env = {f"{name.upper()}_DIR": own_copy(name, tmp_path / name) for name in ("PETSc", "SLEPc")}
    client, program = build_client(tmp_path, finding, "-DGUSP_READSTAT=OFF", env=env)
    assert_client_fits(client)
    assert_program_fits(program, tmp_path)
    libraries = call("ldd", program)
    assert all(f"{folder}/lib/" in libraries for folder in env.values()) and "readstat" not in libraries
    pd.read_csv(FIT[0]).to_stata(tmp_path / "regions.dta")
    refusal = call(
        "sh", "-c", '"$@" 2>&1; test $? = 2', "sh", program, "fit", tmp_path / "regions.dta", *FIT[1:]
    )
    assert "ReadStat" in refusal


@pytest.mark.parametrize(
    ("header", "lines", "complaint"),
    [
        ("petscconf.h", "#define PETSC_USE_COMPLEX 1", "real numbers"),
        ("petscconf.h", "#undef PETSC_USE_REAL_DOUBLE\n#define PETSC_USE_REAL_SINGLE 1", "double precision"),
        ("H5public.h", "#undef H5_HAVE_PARALLEL", "not built for MPI"),
    ],
)
def test_an_unfit_library_stops_the_build(tmp_path, header, lines, complaint):
    """The system's libraries, with their configuration changed."""
    (tmp_path / "changed.h").write_text(
        f"#if __has_include(<{header}>)\n#include <{header}>\n{lines}\n#endif\n"
    )
    configure = ["cmake", "-S", ROOT, "-B", tmp_path, f"-DCMAKE_C_FLAGS=-include {tmp_path}/changed.h"]
    assert complaint in " ".join(call("sh", "-c", '! "$@" 2>&1', "sh", *configure).split())
