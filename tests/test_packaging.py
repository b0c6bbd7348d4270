"""Installs outside the checkout, and the kernels under other compilers and processors."""

import json
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv

import numpy as np
import pytest

import gpucms
from gpucms.backends.beam import beam_search
from gpucms.backends.brood import NEVER
from gpucms.backends.native import NativeBackend, instruction_sets
from gpucms.backends.select import open_backend
from helpers import PAPER, ROOT, RULE_PAIRS, random_instance

pytestmark = pytest.mark.slow
KERNELS = ROOT / "kernels"
STRICT = ["-std=c++17", "-ffp-contract=off", "-Wall", "-Wextra", "-Werror", "-Wno-psabi"]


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
    subprocess.run([sys.executable, "-m", "build"], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.xdist_group("packaging")
@pytest.mark.parametrize("source", ["wheel", "sdist", "git", "no-compiler"])
def test_an_install_outside_the_checkout_solves_an_example(project, source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / "bin"
    package = (
        f"git+file://{project}"
        if source == "git"
        else next(project.glob("dist/*.whl" if source == "wheel" else "dist/*.tar.gz"))
    )
    broken = {"CC": "/nonexistent/cc", "CXX": "/nonexistent/c++"} if source == "no-compiler" else {}
    fresh = ["--no-cache-dir"] * (source != "wheel")  # or pip could take a wheel that it built before
    subprocess.run([tools / "pip", "install", *fresh, "--no-deps", package], check=True, env={**os.environ, **broken})
    needs = tomllib.loads((project / "pyproject.toml").read_text())["project"]["dependencies"]
    subprocess.run([tools / "pip", "install", *needs], check=True)

    solved = subprocess.check_output([tools / "gpucms", "solve", PAPER, "--json", "-o", "a.html"], cwd=tmp_path)
    result = json.loads(solved)
    assert (result["objective"], result["backend"]) == (55, "numpy" if broken else "native")
    where = "from gpucms.backends.cuda_source import kernel_folder; print(kernel_folder())"
    installed = subprocess.check_output([tools / "python", "-c", where], cwd=tmp_path, text=True).strip()
    assert installed.startswith(str(tmp_path))
    assert sorted(os.listdir(installed)) == sorted(os.listdir(project / "kernels"))


def test_clang_compiles_every_source_without_a_warning(tmp_path):
    headers = f"-I{sysconfig.get_paths()['include']}"
    subprocess.run(["clang++", *STRICT, "-c", headers, *KERNELS.glob("*.cpp")], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("*.o"))) == 4


def outcomes():
    """Every kernel, on each kind of setups and each integer width."""
    found = []
    for seed, (density, high, fixed) in enumerate([(0.5, 20, 0), (1, 10**5, 1), (0.5, 10**12, 0), (1, 20, 1)]):
        instance = random_instance(
            seed, 40, 9, (3, 35)[fixed], RULE_PAIRS[seed], density=density, high=high, fixed=fixed
        )
        found.append(
            gpucms.Evaluator(instance, "native").evaluate(gpucms.Population.random(instance, 40, 1)).objective.tolist()
        )
        for algorithm in ("paper", "memetic"):
            options = {"algorithm": algorithm, "generations": 1, "population": 4, "threads": 1}
            found.append(gpucms.solve(instance, backend="native", seed=1, **options).sequence)
    flow_shop = gpucms.Instance(np.random.default_rng(1).integers(1, 99, (19, 6)))
    return found, beam_search(open_backend(flow_shop, "native"), 64, NEVER, 1e-6, lambda: False).tolist()


BUILDS = {
    "sanitizers": (["g++", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"], [], None),
    "clang": (["clang++", "-O2"], [], None),
}
if platform.machine() == "x86_64":
    BUILDS["arm"] = (["aarch64-linux-gnu-g++", "-O3", "-static"], ["qemu-aarch64"], "portable")


@pytest.mark.parametrize("build", BUILDS)
def test_other_builds_of_the_cpu_kernels_give_the_same_results(build, tmp_path, monkeypatch):
    from gpu.host_runs import exchange

    compiler, emulator, instruction_set = BUILDS[build]
    instruction_set, expected = instruction_set or instruction_sets()[0], outcomes()
    sources = [ROOT / "tests" / "cpu_runner.cpp", KERNELS / f"cpu_{instruction_set}.cpp"]
    flags = [*STRICT, f"-I{KERNELS}", f"-DLAUNCH=launch_{instruction_set}"]
    subprocess.run([*compiler, *flags, *sources, "-o", tmp_path / "runner"], check=True)
    launched = set()

    def launch(self, kernel, begin, end, *arguments):
        size = self.tables.scratch_bytes(kernel, team_threads=1)
        scratch = (np.zeros(size, np.uint8), size) if size else ()
        header = self.tables.time_bytes, begin, end
        exchange([*emulator, tmp_path / "runner", kernel], header, [*self._shop, *scratch, *arguments])
        launched.add(kernel)

    monkeypatch.setattr(NativeBackend, "launch", launch)
    assert outcomes() == expected
    assert len(launched) == 7
