"""How many cores a run may use."""

from __future__ import annotations

import ctypes
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores(limit: int = 0) -> int:
    """All that this process may use, and no more than `limit` unless that is 0."""
    count = machine_cores()
    return min(count, limit) if limit > 0 else count


def machine_cores() -> int:
    count = os.cpu_count() or 1  # macOS has no affinity
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    if sys.platform == "win32":
        this_process, allowed, present = ctypes.c_void_p(-1), ctypes.c_size_t(), ctypes.c_size_t()
        ctypes.windll.kernel32.GetProcessAffinityMask(
            this_process, ctypes.byref(allowed), ctypes.byref(present)
        )
        if allowed.value != present.value:  # a mask shows 64 cores at most
            count = bin(allowed.value).count("1")
    with suppress(OSError, ValueError):  # no container, or "max"
        quota, period = CONTAINER_QUOTA.read_text(encoding="ascii").split()
        count = min(count, math.ceil(int(quota) / int(period)))
    return max(1, count)
