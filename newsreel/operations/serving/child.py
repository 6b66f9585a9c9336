"""The entry point of the processes that `serve` supervises: `web SOCKET`, `worker QUEUE` or `inflow`."""

import os
import signal
import sys
import threading
from importlib import import_module

from newsreel.command_line import set_up


def _end_with_supervisor() -> None:
    os.read(0, 1)  # returns only when the other end is closed
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=_end_with_supervisor, daemon=True).start()
    set_up()
    role, argument = sys.argv[1:]
    import_module(f"newsreel.operations.serving.{role}").run(argument)
