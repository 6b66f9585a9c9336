"""`python -m asr_engine`."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence

from asr_engine.commands import align, lattice, lm, partition, score, transcribe
from asr_engine.hardware import limit_thread_pools
from asr_engine.records import EngineError


def main(arguments: Sequence[str] | None = None) -> int:
    limit_thread_pools()
    parser = argparse.ArgumentParser(prog="python -m asr_engine", description="Newsreel's speech recognizer.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (transcribe, align, partition, score, lm, lattice):
        command.add_parser(commands)
    options = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # whatever the locale
    try:
        status = options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # a reader such as `head` closed the pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (EngineError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status or 0


if __name__ == "__main__":
    gc.set_threshold(100_000)  # at the usual 700, the collector walks all that is imported many times over
    exit_status = main()
    gc.freeze()  # or it walks all that again on the way out
    sys.exit(exit_status)
