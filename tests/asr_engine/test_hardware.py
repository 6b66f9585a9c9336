import os
import subprocess
import sys

import pytest

from asr_engine import hardware
from asr_engine.records import EngineError

V2 = "30 20 0:26 / {mount} rw - cgroup2 cgroup2 rw"
V1 = "37 36 0:33 {root} {mount} rw shared:9 - cgroup cgroup rw,cpu,cpuacct"


@pytest.fixture
def cores_under(tmp_path, monkeypatch):
    """The usable cores, of eight, under control groups that hold the given files."""
    monkeypatch.delenv("NEWSREEL_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(hardware, "_THIS_PROCESS", tmp_path)

    def cores(membership, mount, files, root="/"):
        (tmp_path / "cgroup").write_text(f"4:cpuset:/other\n{membership}\n")
        (tmp_path / "mountinfo").write_text(mount.format(mount=tmp_path / "groups", root=root))
        for name, content in files.items():
            (path := tmp_path / "groups" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{content}\n")
        return hardware.usable_cores()

    return cores


@pytest.mark.parametrize(
    ("outer", "inner", "cores"),
    [
        ("max", "max", 8),
        ("max", 200, 2),
        (300, "max", 3),
        (300, 500, 3),
        (150, 900, 2),
        (10, 10, 1),
        (2000, 900, 8),
    ],
)
def test_the_tightest_quota_around_the_process_binds(cores_under, outer, inner, cores):
    files = {"pod/cpu.max": f"{outer} 100", "pod/worker/cpu.max": f"{inner} 100", "other/cpu.max": "100 100"}
    assert cores_under("0::/pod/worker", V2, files) == cores


@pytest.mark.parametrize(("root", "group"), [("/", "docker/a/"), ("/docker/a", "")])
@pytest.mark.parametrize(("quota", "cores"), [(-1, 8), (400_000, 4)])
def test_the_older_control_groups_bind_on_a_host_and_in_a_container(cores_under, root, group, quota, cores):
    files = {f"{group}cpu.cfs_quota_us": quota, f"{group}cpu.cfs_period_us": 100_000}
    assert cores_under("2:cpu,cpuacct:/docker/a", V1, files, root) == cores


def test_without_control_groups_affinity_decides(cores_under):
    assert hardware.usable_cores() == 8


def test_the_setting_wins_over_a_quota_and_must_be_a_count(cores_under, monkeypatch):
    monkeypatch.setenv("NEWSREEL_THREADS", " 5 ")
    assert cores_under("0::/", V2, {"cpu.max": "100 100"}) == 5
    for wrong in ("0", "-1", "1.5", "all"):
        monkeypatch.setenv("NEWSREEL_THREADS", wrong)
        with pytest.raises(EngineError, match="NEWSREEL_THREADS must be a whole number"):
            hardware.usable_cores()


def test_the_command_line_limits_the_pools_before_numpy_starts_them():
    program = """
import os, sys
from asr_engine.__main__ import main
assert not {"numpy", "onnxruntime", "numba"} & sys.modules.keys()
try:
    main(["--help"])
finally:
    print(os.environ["OPENBLAS_NUM_THREADS"], os.environ["MKL_NUM_THREADS"], "numpy" in sys.modules)
"""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    shown = subprocess.check_output(
        [sys.executable, "-c", program], env=environment | {"MKL_NUM_THREADS": "3"}
    )
    assert shown.splitlines()[-1] == b"1 3 False"
