"""Installs outside the checkout."""

import importlib.metadata
import json
import os
import platform
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from gpucms.backends.native import instruction_sets
from helpers import PAPER, ROOT, in_matrix

pytestmark = pytest.mark.slow
# The install that runs the tests has shown that the optimised build works.
ENVIRONMENT = {**os.environ, "SKBUILD_CMAKE_BUILD_TYPE": "None", "GPUCMS_BUILD_SETS": ""}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The files that git would take, as a repository of their own, with an sdist and the wheel built from that."""
    folder = tmp_path_factory.mktemp("project")
    names = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True)
    for name in (name for name in names.splitlines() if (ROOT / name).exists()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-m", "All"],
    ):
        subprocess.run(["git", *words], cwd=folder, check=True, capture_output=True)
    subprocess.run([sys.executable, "-m", "build"], cwd=folder, check=True, capture_output=True, env=ENVIRONMENT)
    return folder


def sources_in(folder):
    return sorted(file.relative_to(folder) for file in folder.rglob("*.h"))


@pytest.mark.xdist_group("packaging")
@pytest.mark.parametrize("source", in_matrix(["wheel", "sdist", "git", "zig", "nothing"], ["wheel", "git", "nothing"]))
def test_an_install_outside_the_checkout_solves_an_example(project, source, tmp_path):
    venv.create(tmp_path / "env")
    tools = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    package = (
        f"git+file://{project}"
        if source == "git"
        else next(project.glob("dist/*.whl" if source == "wheel" else "dist/*.tar.gz"))
    )
    # With no compiler, Zig's is fetched, unless the build may fetch nothing. Python's headers are hidden too.
    hidden = {"CXX": "/nonexistent/c++", "CXXFLAGS": "-DWITHOUT_PYTHON_HEADERS"} if source in ("zig", "nothing") else {}
    options = ["--no-cache-dir"] * (source != "wheel")  # or pip could take a wheel that it built before
    pip = [sys.executable, "-m", "pip", "--python", tools / "python", "install", "--no-compile"]
    if source == "nothing":
        subprocess.run([*pip, "numpy", "psutil", "scikit-build-core"], check=True)
        options.append("--no-build-isolation")
    subprocess.run([*pip, *options, package], check=True, env=ENVIRONMENT | hidden)

    solved = subprocess.check_output([tools / "gpucms", "solve", PAPER, "--json", "-o", "a.html"], cwd=tmp_path)
    result = json.loads(solved)
    assert (result["objective"], result["backend"]) == (55, "numpy" if source == "nothing" else "native")
    where = "from gpucms.backends.headers import kernel_folder; print(kernel_folder())"
    installed = subprocess.check_output([tools / "python", "-c", where], cwd=tmp_path, text=True).strip()
    assert installed.startswith(str(tmp_path))
    assert sources_in(Path(installed)) == sources_in(project / "kernels")
    if not hidden and platform.machine() == "x86_64":
        binary = next(Path(installed).parent.glob("_native.*")).read_bytes()
        built = {name for name in ("portable", "avx2", "avx512") if f"find_{name}_line".encode() in binary}
        assert built == ({"portable", "avx2", "avx512"} if source == "wheel" else {"portable", instruction_sets()[0]})


def test_the_cuda_extras_bring_what_cupys_random_numbers_need():
    from cupy_backends.cuda.libs import curand  # the dev extra has cuda13

    assert curand.CURAND_RNG_PSEUDO_DEFAULT == 100
    assert any(line.startswith("nvidia-curand") and "cuda12" in line for line in importlib.metadata.requires("gpucms"))
