"""The doctor's checks of this machine and the servers that it uses."""

import shutil
import subprocess
import uuid
from collections.abc import Iterator

from django.conf import settings
from django.core.checks import run_checks
from django.template.defaultfilters import filesizeformat
from kombu.exceptions import OperationalError

from archive.media.store import bucket, discard, keep_as, scratch_folder, shortage
from asr_engine.hardware import usable_cores
from newsreel.celery import app
from newsreel.operations.doctor.findings import Finding, broken, note, ok

_ENCODERS = ("libx264", "aac", "flac", "libmp3lame", "mjpeg")


def ffmpeg() -> Iterator[Finding]:
    if missing := [name for name in ("ffmpeg", "ffprobe") if not shutil.which(name)]:
        yield broken(f"{missing[0]} is not on the PATH.", "Install your system's ffmpeg package.")
        return
    answer = subprocess.run(["ffmpeg", "-encoders"], capture_output=True, text=True, errors="replace")
    if lacking := [name for name in _ENCODERS if f" {name} " not in answer.stdout]:
        yield broken(f"ffmpeg cannot encode {', '.join(lacking)}.", "Install a full build of ffmpeg.")
    else:
        yield ok(answer.stderr.partition(" Copyright")[0])


def provider() -> Iterator[Finding]:
    from asr_engine.runtime import sessions  # which loads ONNX Runtime

    yield ok(f"Models run on {sessions.provider()}. Threads: {usable_cores()}.")


def disk() -> Iterator[Finding]:
    if cause := shortage():
        yield broken(cause, "Free some space, or give the sources retention rules.")
    else:
        yield ok(f"{filesizeformat(shutil.disk_usage(settings.NEWSREEL_HOME).free)} free.")


def broker() -> Iterator[Finding]:
    if not settings.NEWSREEL_BROKER_URL:
        yield ok("In the data folder.")
        return
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except OperationalError as error:
        yield broken(f"Redis does not answer: {error}", "Start it, or correct BROKER_URL.")
    else:
        yield ok("Redis answers.")


def media_store() -> Iterator[Finding]:
    with scratch_folder() as folder:
        (folder / "probe").write_bytes(b"probe")
        discard(keep_as(folder / "probe", f"doctor/{uuid.uuid4().hex}"))
    yield ok(f"The {'bucket' if bucket() else 'folder'} can be written.")


def https() -> Iterator[Finding]:
    if not settings.NEWSREEL_URL and settings.NEWSREEL_BIND in ("127.0.0.1", "::1", "localhost"):
        yield ok("Only this machine can reach the site.")
    elif remarks := run_checks(tags=["security"], include_deployment_checks=True):
        yield note(
            f"Django's deployment checks object: {', '.join(str(remark.id) for remark in remarks)}.",
            "Put an HTTPS proxy in front, and set NEWSREEL_URL and NEWSREEL_PROXY.",
        )
    else:
        yield ok("Django's deployment checks pass.")
