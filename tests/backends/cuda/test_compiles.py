import pytest

from backends.cuda.kinds import LARGE, ROUTED, USUAL_LINES, USUAL_ROUTED, kernels_for, kinds, routed_kernels_for
from bench.nvrtc import ARCHITECTURES, CompileError, compiled
from gpucms.backends.cuda.blocks import Block
from gpucms.backends.cuda.source import OPTIONS, source_of
from gpucms.backends.line.tables import LineTables
from gpucms.backends.routed.tables import RoutedTables
from gpucms.evaluation.line.layout import Score
from helpers import in_matrix

KINDS = kinds(machines=20)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", in_matrix(ARCHITECTURES, ARCHITECTURES[:1]))
@pytest.mark.parametrize("kind", in_matrix(KINDS, USUAL_LINES))
def test_every_kernel_compiles_with_no_spills_at_20_machines(kind, architecture):
    tables = LineTables.of(KINDS[kind], KINDS[kind].has_dates)
    for kernel in kernels_for(KINDS[kind]):
        binary = compiled(source_of(kernel, tables), OPTIONS, f"sm_{architecture}")
        assert binary.cubin
        assert (kernel, binary.figure("bytes spill stores"), binary.figure("bytes spill loads")) == (kernel, 0, 0)
        assert binary.figure("bytes stack frame") < 80, "20 machines' state would take as much"


@pytest.mark.slow
@pytest.mark.parametrize("architecture", in_matrix(ARCHITECTURES, ARCHITECTURES[:1]))
def test_the_path_for_large_instances_compiles(architecture):
    tables = LineTables.of(LARGE)
    assert Block.of(Score, tables).table_bytes == 0
    assert all(
        compiled(source_of(kernel, tables), OPTIONS, f"sm_{architecture}").cubin for kernel in kernels_for(LARGE)
    )


@pytest.mark.slow
@pytest.mark.parametrize("architecture", in_matrix(ARCHITECTURES, ARCHITECTURES[:1]))
@pytest.mark.parametrize("kind", in_matrix(ROUTED, USUAL_ROUTED))
def test_every_routed_kernel_compiles_with_no_spills(kind, architecture):
    tables = RoutedTables.of(ROUTED[kind], ROUTED[kind].has_dates)
    for kernel in routed_kernels_for(ROUTED[kind]):
        binary = compiled(source_of(kernel, tables), OPTIONS, f"sm_{architecture}")
        figures = [binary.figure(name) for name in ("bytes spill stores", "bytes spill loads")]
        assert (kernel, bool(binary.cubin), figures, binary.figure("bytes stack frame") < 80) == (
            kernel,
            True,
            [0, 0],
            True,
        )


@pytest.mark.slow
def test_planted_spills_and_errors_are_noticed():
    source = source_of(Score, LineTables.of(KINDS["paper"]))
    assert compiled(source, (*OPTIONS, "--maxrregcount=24"), "sm_80").figure("bytes spill stores") > 0
    with pytest.raises(CompileError, match="cstdint"):
        compiled("#include <cstdint>\n" + source, OPTIONS, "sm_80")
