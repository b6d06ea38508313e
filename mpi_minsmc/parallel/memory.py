"""How much memory a rank has, and how much it has used."""

import ctypes
import os
import resource
import sys
from pathlib import Path

from mpi_minsmc.parallel.team import Team

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h


def reuse_freed_memory() -> None:
    """Make glibc keep freed memory, or every round would pay page faults for its arrays again."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 2**25)
        mallopt(M_TRIM_THRESHOLD, 2**27)


def return_freed_memory() -> None:
    """Make glibc give back the gaps in its heap, which large arrays could not use."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def peak_rss() -> int:
    """Returns the peak resident memory in bytes. On Linux, getrusage would count the parent's too."""
    for line in _text("/proc/self/status").splitlines():
        if line.startswith("VmHWM:"):
            return int(line.split()[1]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def room_per_rank(team: Team) -> int:
    """Every rank must call this. Returns the bytes that each can still take, if nodes are shared evenly."""
    import psutil  # slow to import, and a small job may never come here

    hosts = team.allgather_objects(os.uname().nodename)
    sharing = hosts.count(hosts[team.rank])
    used = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available // sharing]
    rooms += [limit // sharing - used.rss for limit in _job_limits()]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        rooms.append(address_space - used.vms)
    return max(0, min(team.allgather_ints(min(rooms))[0]))


def _job_limits() -> list[int]:
    """Returns the memory limits, in bytes, that Slurm and the control groups set for the job on this node."""

    def number(name: str) -> int:
        value = os.environ.get(name, "")
        return int(value) if value.isdigit() else 0

    megabytes = number("SLURM_MEM_PER_NODE") or number("SLURM_MEM_PER_CPU") * number("SLURM_CPUS_ON_NODE")
    limits = [megabytes * 2**20] if megabytes else []
    for line in _text("/proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers in ("", "memory"):
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            for level in (Path(group), *Path(group).parents):
                if (text := _text(f"/sys/fs/cgroup/{controllers}{level}/{name}").strip()).isdigit():
                    limits.append(int(text))
    return limits


def _text(path: str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""
