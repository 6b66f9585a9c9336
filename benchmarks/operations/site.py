"""An archive on one machine or on several, as processes that can be killed."""

import json
import os
import signal
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tests.support.installation import Installation

PENDING = "select 1 from archive_job where status in ('queued', 'running') and recording_id is not null"


@dataclass
class Machine:
    newsreel: Installation
    log: Path
    process: subprocess.Popen | None = None

    def start(self) -> None:
        with self.log.open("a") as log:
            self.process = self.newsreel.start("serve", "--port", 0, stderr=log)

    def keep_up(self) -> None:
        """As systemd would."""
        if self.process is None or self.process.poll() is not None:
            self.start()

    def stop(self, how: int = signal.SIGTERM) -> None:
        if self.process:
            self.process.send_signal(how)
            self.process.communicate()

    def children(self) -> list[int]:
        with suppress(FileNotFoundError):
            pid = self.process.pid if self.process else 0
            return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
        return []


@dataclass
class Site:
    """The first machine has the web server and the index."""

    machines: list[Machine] = field(default_factory=list)

    @classmethod
    def of(cls, disk: Path, logs: Path, roles: list[str], **settings: str) -> "Site":
        return cls(
            [
                Machine(
                    Installation(disk / f"machine-{n}", NEWSREEL_ROLES=own, **settings),
                    logs / f"machine-{n}.log",
                )
                for n, own in enumerate(roles)
            ]
        )

    @property
    def front(self) -> Installation:
        return self.machines[0].newsreel

    def __enter__(self) -> "Site":
        self.keep_up()
        return self

    def __exit__(self, *_: object) -> None:
        for machine in self.machines:
            machine.stop()

    def keep_up(self) -> None:
        for machine in self.machines:
            machine.keep_up()

    def ask(self, code: str) -> object:
        """What the code, run inside the application, leaves in `answer`."""
        return json.loads(self.front.python(f"{code}\nimport json; print(json.dumps(answer))"))


def kill(pid: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)
