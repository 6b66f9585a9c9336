"""How much faster two single-threaded recognition workers get through a backlog than one."""

import os
import signal
import time
from pathlib import Path

from benchmarks.operations.material import long_recording
from benchmarks.operations.site import PENDING, Site
from tests.support.installation import eventually
from tests.support.services import Services

_RECORDINGS, _COPIES = 8, 2


def seconds_for_backlog(folder: Path, services: Services, workers: int) -> float:
    """From prepared audio to searchable, with the default speech model. One recording warms each worker."""
    roles = ["index,media", *["recognition"] * workers]
    folder.mkdir()
    with Site.of(folder, folder, roles, NEWSREEL_THREADS="1", **services.new_archive()) as site:

        def work_off(files: list[Path]) -> float:
            recognizers = [pid for machine in site.machines[1:] for pid in machine.children()]
            _signal(recognizers, signal.SIGSTOP)  # or one worker would have a second core for the encoding
            site.front.run("ingest", *files, "--language", "en")
            eventually(lambda: not site.front.query(f"{PENDING} and queue = 'media'"))
            _signal(recognizers, signal.SIGCONT)
            start = time.perf_counter()
            while site.front.query(PENDING):
                time.sleep(0.7)
            return time.perf_counter() - start

        site.front.run("find", "nothing")
        eventually(lambda: len(site.front.query("select 1 from archive_workerheartbeat")) == workers + 2)
        work_off([long_recording(1, number) for number in range(workers)])
        return work_off([long_recording(_COPIES, number) for number in range(_RECORDINGS)])


def _signal(processes: list[int], number: int) -> None:
    for pid in processes:
        os.kill(pid, number)
