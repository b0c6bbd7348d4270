import pytest

from gpucms.backends.resources import core_quotas, memory_headrooms

NESTED_VERSION_2 = {
    "proc/self/cgroup": "0::/slurm/job_7/step_0\n",
    "slurm/cpu.max": "max 100000",
    "slurm/job_7/cpu.max": "300000 100000",
    "slurm/job_7/memory.max": "1000",
    "slurm/job_7/memory.current": "500",
    "slurm/job_7/memory.stat": "anon 400\ninactive_file 100",
    "slurm/job_7/step_0/memory.max": "max",
    "slurm/job_7/step_0/memory.current": "20",
}
VERSION_1_IN_A_CONTAINER = {
    "proc/self/cgroup": "5:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f\n1:name=systemd:/\n",
    "cpu,cpuacct/cpu.cfs_quota_us": "250000",
    "cpu,cpuacct/cpu.cfs_period_us": "100000",
    "memory/memory.limit_in_bytes": "1000",
    "memory/memory.usage_in_bytes": "500",
    "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 100",
}


@pytest.mark.parametrize("files", [NESTED_VERSION_2, VERSION_1_IN_A_CONTAINER])
def test_the_limits_of_control_groups_are_found(files, tmp_path):
    for name, text in files.items():
        path = tmp_path / (name if name.startswith("proc") else f"sys/fs/cgroup/{name}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert (list(core_quotas(tmp_path)), list(memory_headrooms(tmp_path))) == ([3], [600])


def test_without_control_groups_there_are_no_limits(tmp_path):
    assert [*core_quotas(tmp_path), *memory_headrooms(tmp_path)] == []
