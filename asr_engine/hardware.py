"""What the process may compute on: how many cores, and which ONNX Runtime provider.

It imports nothing heavy, so that a program can call it before numpy starts its threads.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from asr_engine.records import EngineError

_THIS_PROCESS = Path("/proc/self")
_POOL_SIZES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def usable_cores() -> int:
    """`NEWSREEL_THREADS`; else the cores that the process may run on, or its CPU quota if that is less."""
    if setting := os.environ.get("NEWSREEL_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise EngineError(f"NEWSREEL_THREADS must be a whole number from 1 up, not {setting!r}.")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([cores, *_cpu_quotas()]))  # rounded down, a quota of 1.5 would lose a third


def limit_thread_pools() -> None:
    """Keeps BLAS on the thread that calls it. Call it before numpy is imported.

    The recognizer runs a thread on each usable core already, and numpy and scipy would each add one for
    every core of the machine. A size that the environment gives is kept.
    """
    for name in _POOL_SIZES:
        os.environ.setdefault(name, "1")


def provider_key(name: str) -> str:
    """What all spellings of a provider share: `cuda` for CUDAExecutionProvider."""
    return name.strip().lower().removesuffix("executionprovider")


def chosen_provider() -> str:
    """`NEWSREEL_PROVIDER`, as it is written."""
    return os.environ.get("NEWSREEL_PROVIDER", "").strip() or "cpu"


def on_cpu() -> bool:
    """If not, graphs are built in float32, as only the CPU's provider has the int8 operators."""
    return provider_key(chosen_provider()) == "cpu"


def _cpu_quotas() -> Iterator[float]:
    """In cores, for each control group that has one. A group's quota binds all the groups inside it."""
    for group in _control_groups():
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, and v1
            match " ".join(_read(group / name) for name in files).split():
                case [quota, period] if quota.isdecimal() and period.isdecimal():  # none is "max" or -1
                    yield int(quota) / int(period)


def _control_groups() -> Iterator[Path]:
    """The folders of the process's CPU control group and of those around it, as far as they are mounted."""
    memberships = {}
    for line in _read(_THIS_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            memberships["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _read(_THIS_PROCESS / "mountinfo").splitlines():
        mount, _, filesystem = line.partition(" - ")
        if group := memberships.get(filesystem.partition(" ")[0]):
            root, mount_point = mount.split(" ")[3:5]  # a container mounts only its own part of the tree
            inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(mount_point, each) for each in (inside, *inside.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
