"""The one owner of ONNX Runtime.

Sessions are single-threaded, and callers run one Python thread for each core. That keeps the cores busy
through the steps between sessions too, and no thread spins while it waits for another.
"""

import os
from functools import cache
from pathlib import Path
from typing import TypeAlias

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read once, on import

import onnxruntime

from asr_engine.records import EngineError, ModelError

Session: TypeAlias = onnxruntime.InferenceSession


def usable_cores() -> int:
    """`NEWSREEL_THREADS`, or else the cores that this process may run on."""
    if setting := os.environ.get("NEWSREEL_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise EngineError(f"NEWSREEL_THREADS must be a whole number from 1 up, not {setting!r}.")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _share_working_memory() -> None:
    """One arena for all sessions: each would keep its own, and going without costs page faults."""
    arena, usual = onnxruntime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, onnxruntime.OrtMemType.DEFAULT
    onnxruntime.create_and_register_allocator(onnxruntime.OrtMemoryInfo("Cpu", arena, 0, usual), None)


def open_session(path: Path, threads: int = 1) -> Session:
    _share_working_memory()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.inter_op_num_threads = 1
    options.log_severity_level = 4
    options.add_session_config_entry("session.use_env_allocators", "1")
    options.enable_mem_pattern = False  # it plans anew, and keeps the plan, for each shape of input
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return Session(str(path), options, providers=["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise ModelError(f"{path} does not load as an ONNX model: {error}") from error
