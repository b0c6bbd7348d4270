"""As test_on_host.py, for the kernels of routed shops."""

import numpy as np
import pytest
from operators.shops import varied_on

import gpucms
from backends.cuda.host_runs import KernelFault
from backends.cuda.kinds import ROUTED, USUAL_ROUTED, routed_kernels_for
from backends.routed_work import packed_and_scored, searched
from gpucms.backends.cuda.source import entry_name
from helpers import in_matrix

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
@pytest.mark.parametrize("kind", in_matrix(ROUTED, USUAL_ROUTED))
def test_every_kernel_matches_the_native_one_bit_for_bit(gpu, kind, sanitizer, monkeypatch):
    gpu.sanitizer, instance = sanitizer, ROUTED[kind]
    np.testing.assert_equal(packed_and_scored(instance, "cuda"), packed_and_scored(instance, "native"))
    np.testing.assert_equal(searched(instance, "cuda", monkeypatch), searched(instance, "native", monkeypatch))
    assert varied_on(instance, "cuda") == varied_on(instance, "native")
    assert {name for name, _ in gpu.launches} - {"probe"} == set(map(entry_name, routed_kernels_for(instance)))


@pytest.mark.xdist_group("unsanitized")
def test_whole_searches_and_fronts_equal_native_ones_and_resume_across_backends(gpu, monkeypatch, tmp_path):
    monkeypatch.setattr("gpucms.search.routed.parameters.ROUND_WORK", 4_000)
    instance, options = ROUTED["everything"], {"seed": 1, "generations": 5}
    gpucms.solve(instance, backend="native", seed=1, generations=2, checkpoint=tmp_path / "state")
    resumed = gpucms.solve(instance, device=1, checkpoint=tmp_path / "state", **options)
    assert (resumed.backend, resumed.steps) == ("cuda", gpucms.solve(instance, backend="native", **options).steps)
    fronts = [gpucms.front(instance, backend=name, seed=1, generations=1) for name in ("cuda", "native")]
    assert [point.steps for point in fronts[0]] == [point.steps for point in fronts[1]]


def test_a_planted_race_is_caught(gpu, monkeypatch):
    gpu.sanitizer = "thread"
    gpu.edit_source = lambda source: source.replace("score_moves();\n            team_sync();", "score_moves();")
    with pytest.raises(KernelFault, match="data race"):
        searched(ROUTED["hybrid"], "cuda", monkeypatch)
