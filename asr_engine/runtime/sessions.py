"""The one owner of ONNX Runtime.

Sessions are single-threaded, and callers run one Python thread for each core. That keeps the cores busy
through the steps between sessions too, and no thread spins while it waits for another.
"""

import os
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read once, on import

import onnxruntime

from asr_engine.hardware import chosen_provider, on_cpu, provider_key
from asr_engine.records import EngineError, ModelError

Session: TypeAlias = onnxruntime.InferenceSession

_REMOTE_PROVIDERS = {"AzureExecutionProvider"}  # it sends its input to a service


def provider() -> str:
    """ONNX Runtime's name for the provider that `NEWSREEL_PROVIDER` chooses."""
    local = [name for name in onnxruntime.get_available_providers() if name not in _REMOTE_PROVIDERS]
    for name in local:
        if provider_key(name) == provider_key(chosen_provider()):
            return name
    raise EngineError(
        f"NEWSREEL_PROVIDER is {chosen_provider()!r}, but the installed ONNX Runtime computes "
        f"locally only with {', '.join(local)}. For a GPU, install its build, such as onnxruntime-gpu, "
        "in place of onnxruntime."
    )


def usual_precision() -> Literal["int8", "float32"]:
    """To build graphs in. A provider that is not there is refused before a graph is built for it."""
    provider()
    return "int8" if on_cpu() else "float32"


@cache
def _share_working_memory() -> None:
    """One arena for all sessions: each would keep its own, and going without costs page faults."""
    arena, usual = onnxruntime.OrtAllocatorType.ORT_ARENA_ALLOCATOR, onnxruntime.OrtMemType.DEFAULT
    onnxruntime.create_and_register_allocator(onnxruntime.OrtMemoryInfo("Cpu", arena, 0, usual), None)


def open_session(path: Path, threads: int = 1) -> Session:
    chosen = provider()
    _share_working_memory()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    options.inter_op_num_threads = 1
    options.log_severity_level = 4
    options.add_session_config_entry("session.use_env_allocators", "1")
    options.enable_mem_pattern = False  # it plans anew, and keeps the plan, for each shape of input
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        session = Session(str(path), options, providers=[chosen], enable_fallback=False)
    except Exception as error:  # ONNX Runtime's errors share no narrower base
        raise ModelError(f"{path} does not load as an ONNX model on {chosen}: {error}") from error
    if chosen not in session.get_providers():  # ONNX Runtime drops one whose libraries do not load
        raise EngineError(
            f"NEWSREEL_PROVIDER chooses {chosen}, which did not start. Check its driver and libraries, "
            "or unset the variable to use the CPU."
        )
    return session
