"""The cores and the memory that this process may use.

A Linux control group is limited by each of its ancestors too, which is how systemd and SLURM set limits. They are read
as the kernel's cgroup documentation lays them out.
"""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

# For version 2 and version 1: the limit, the use, and the line of memory.stat that counts cache which can be dropped.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []


@cache
def _groups(controller: str, root: Path) -> list[Path]:
    """The folders of this process's group and its ancestors. Those outside a container's view do not exist."""
    try:
        memberships = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return []
    folders = []
    for _, controllers, path in memberships:
        if controllers == "" or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            mounts = {controllers, controller} if controllers else {""}
            folders += [root / "sys/fs/cgroup" / mount / one for mount in mounts for one in (group, *group.parents)]
    return [folder for folder in folders if folder.is_dir()]


def core_quotas(root: Path = Path("/")) -> Iterator[int]:
    for group in _groups("cpu", root):
        words = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us")
        if len(words) == 2 and words[0].isdigit():  # no limit is "max" or -1
            yield max(1, math.ceil(int(words[0]) / int(words[1])))


def memory_headrooms(root: Path = Path("/")) -> Iterator[int]:
    for group in _groups("memory", root):
        for limit_file, use_file, cache_line in _MEMORY_FILES:
            limit, used = _words(group / limit_file), _words(group / use_file)
            if limit and used and limit[0].isdigit():
                stat = _words(group / "memory.stat")
                droppable = int(stat[stat.index(cache_line) + 1]) if cache_line in stat else 0
                yield max(0, int(limit[0]) - int(used[0]) + droppable)


def usable_cores() -> int:
    return min([len(pinned_cores()) or os.cpu_count() or 1, *core_quotas()])


def usable_bytes() -> int:
    import psutil

    return min([int(psutil.virtual_memory().available), *memory_headrooms()])


def pinned_cores() -> tuple[int, ...]:
    return tuple(sorted(os.sched_getaffinity(0))) if hasattr(os, "sched_getaffinity") else ()
