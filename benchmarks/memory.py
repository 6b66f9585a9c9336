"""Peak memory, on Linux. The peers' processes import this too, so it needs only the standard library."""

from pathlib import Path


def peak_bytes() -> int:
    """The most that this process has had resident. `ru_maxrss` would start from the size of its parent."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024
