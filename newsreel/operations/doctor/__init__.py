"""`newsreel doctor`: looks at every part of the installation, and says what to do."""

from collections.abc import Callable, Iterator
from functools import partial

from django.db import DatabaseError, InterfaceError

from archive.errors import ArchiveError
from asr_engine.records import EngineError
from newsreel.operations.doctor import contents, machine
from newsreel.operations.doctor.findings import Finding, broken

Check = Callable[[], Iterator[Finding]]


def examine(*, thorough: bool) -> Iterator[tuple[str, Finding]]:
    checks: dict[str, Check] = {
        "ffmpeg": machine.ffmpeg,
        "provider": machine.provider,
        "disk": machine.disk,
        "broker": machine.broker,
        "media store": machine.media_store,
        "https": machine.https,
        "database": contents.database,
        "models": contents.models,
        "workers": contents.workers,
        "jobs": contents.jobs,
        "index": partial(contents.index, thorough=thorough),
        "checksums": partial(contents.checksums, thorough=thorough),
        "backup": contents.backup,
    }
    for subject, check in checks.items():
        try:
            findings = list(check())
        except (ArchiveError, EngineError, DatabaseError, InterfaceError, OSError) as error:
            findings = [broken(" ".join(str(error).split()), "Mend that, and run the doctor again.")]
        yield from ((subject, finding) for finding in findings)
        if subject == "database" and findings[-1].level == "broken":
            return  # all the rest reads it
