"""`newsreel doctor`: looks at every part of the installation, and says what to do."""

import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Literal

import ffmpeg
from django.conf import settings
from django.core.checks import run_checks
from django.db import DatabaseError, InterfaceError, connection
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from kombu.exceptions import OperationalError

from archive.checksums import check_media, with_media
from archive.errors import ArchiveError
from archive.jobs.heartbeats import live_queues
from archive.jobs.pipeline import queue_names
from archive.media.ffmpeg import address, parts_of_ffmpeg, run_ffmpeg
from archive.media.probe import probe
from archive.media.store import bucket, discard, files_under, keep_as, scratch_folder, shortage
from archive.models import Job, Recording, Source
from archive.preparing.conversion import convert
from archive.preparing.sound import whole_stream
from asr_engine.public import (
    CROSSTALK_FILE,
    CROSSTALK_MODEL,
    QUICK_MODEL,
    Checkpoint,
    model_names,
    usable_cores,
)
from asr_engine.records import EngineError
from newsreel.celery import app
from newsreel.operations.backups.making import named_files
from newsreel.operations.backups.nightly import last_backup_at, needs_another_disk
from newsreel.operations.recovery import REMEDY, refuse_database_behind_store, unlisted
from newsreel.operations.serving.roles import own_roles
from newsreel.operations.upgrades import upgrade
from search.public import disagreements, index_weakness
from stories.vectors import encoder_name
from transcription.recognizers import usual_model

_ENCODERS = ("libx264", "aac", "flac", "mjpeg")
_OPTIONAL_PARTS = (
    ("decoders", "libzvbi_teletextdec", "libzvbi", "teletext subtitles cannot be read"),
    ("filters", "subtitles", "libass", "subtitles cannot be drawn into a clip's picture"),
    ("protocols", "srt", "libsrt", "srt:// streams cannot be captured"),
    ("protocols", "https", "TLS", "https:// streams cannot be captured"),
    ("encoders", "libmp3lame", "libmp3lame", "clips cannot be saved as MP3"),
    ("filters", "zscale", "libzimg", "making a proxy of a video takes a little longer"),
)
_FULL_BUILD = "Install a full build of ffmpeg, such as Debian's, or Homebrew's ffmpeg-full."
_SAMPLE_BYTES = 2 * 10**9
_BACKUP_OVERDUE = timedelta(days=2)
_RESTORE = "Ingest sound copies, such as those in a backup's media folder."


@dataclass(frozen=True, slots=True)
class Result:
    level: Literal["ok", "note", "broken"]
    text: str
    advice: str = ""


def ok(text: str) -> Result:
    return Result("ok", text)


def note(text: str, advice: str) -> Result:
    return Result("note", text, advice)


def broken(text: str, advice: str) -> Result:
    return Result("broken", text, advice)


def examine(*, thorough: bool) -> Iterator[tuple[str, Result]]:
    checks: dict[str, Callable[[], Iterator[Result]]] = {
        "ffmpeg": _ffmpeg,
        "provider": _provider,
        "disk": _disk,
        "broker": _broker,
        "media store": _media_store,
        "https": _https,
        "database": _database,
        "models": _models,
        "workers": _workers,
        "jobs": _jobs,
        "index": partial(_index, thorough=thorough),
        "checksums": partial(_checksums, thorough=thorough),
        "backup": _backup,
    }
    for subject, check in checks.items():
        try:
            results = list(check())
        except (ArchiveError, EngineError, DatabaseError, InterfaceError, OSError) as error:
            results = [broken(" ".join(str(error).split()), "Mend that, and run the doctor again.")]
        yield from ((subject, result) for result in results)
        if subject == "database" and results[-1].level == "broken":
            return  # all the rest reads it


def _ffmpeg() -> Iterator[Result]:
    if missing := [name for name in ("ffmpeg", "ffprobe") if not shutil.which(name)]:
        yield broken(f"{missing[0]} is not on the PATH.", "Install your system's ffmpeg package.")
        return
    parts = {kind: parts_of_ffmpeg(kind) for kind in ("encoders", "decoders", "filters", "protocols")}
    if lacking := [name for name in _ENCODERS if name not in parts["encoders"]]:
        yield broken(f"ffmpeg cannot encode {', '.join(lacking)}, so no proxy can be made.", _FULL_BUILD)
    elif fault := _trial_conversion():
        yield broken(f"ffmpeg fails on a sample. {fault}", _FULL_BUILD)
    else:
        answer = subprocess.run(["ffmpeg", "-version"], capture_output=True, text=True, errors="replace")
        yield ok(answer.stdout.partition(" Copyright")[0])
    for kind, name, library, cost in _OPTIONAL_PARTS:
        if name not in parts[kind]:
            yield note(f"ffmpeg lacks {library}, so {cost}.", _FULL_BUILD)


def _trial_conversion() -> str:
    """Returns what fails in making a real proxy. A newer ffmpeg may have dropped an option."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        inputs = [ffmpeg.input(each, f="lavfi", t=0.4) for each in ("testsrc=s=64x48", "sine")]
        try:
            run_ffmpeg(ffmpeg.output(*inputs, address(sample := folder / "sample.mpg"), fps_mode="cfr"))
            media = probe(sample)
            return convert(sample, media, whole_stream(media), folder, lambda seconds: None).picture_fault
        except ArchiveError as error:
            return str(error)


def _provider() -> Iterator[Result]:
    from asr_engine.public import provider  # which loads ONNX Runtime

    yield ok(f"Models run on {provider()}. Threads: {usable_cores()}.")


def _disk() -> Iterator[Result]:
    if cause := shortage():
        yield broken(cause, "Free some space, or give the sources retention rules.")
    else:
        yield ok(f"{filesizeformat(shutil.disk_usage(settings.NEWSREEL_HOME).free)} free.")


def _broker() -> Iterator[Result]:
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


def _media_store() -> Iterator[Result]:
    with scratch_folder() as folder:
        (folder / "probe").write_bytes(b"probe")
        discard(keep_as(folder / "probe", f"doctor/{uuid.uuid4().hex}"))
    yield ok(f"The {'bucket' if bucket() else 'folder'} can be written.")


def _https() -> Iterator[Result]:
    if not settings.NEWSREEL_URL and settings.NEWSREEL_BIND in ("127.0.0.1", "::1", "localhost"):
        yield ok("Only this machine can reach the site.")
    elif remarks := run_checks(tags=["security"], include_deployment_checks=True):
        yield note(
            f"Django's deployment checks object: {', '.join(str(remark.id) for remark in remarks)}.",
            "Put an HTTPS proxy in front, and set NEWSREEL_URL and NEWSREEL_PROXY.",
        )
    else:
        yield ok("Django's deployment checks pass.")


def _database() -> Iterator[Result]:
    refuse_database_behind_store(is_server=True)
    upgrade()
    verdict = connection.cursor().execute("PRAGMA quick_check").fetchone()[0] if _is_sqlite() else "ok"
    if verdict != "ok":
        yield broken(f"It is damaged: {verdict}", "Restore a backup into a new data folder.")
    else:
        count = Recording.objects.count()
        yield ok(f"{connection.display_name}, with {count} recording{'s' * (count != 1)}.")


def _models() -> Iterator[Result]:
    named = {usual_model(), QUICK_MODEL, CROSSTALK_MODEL, encoder_name()}
    named.update(Source.objects.exclude(model="").values_list("model", flat=True))
    for name in sorted({part for joined in named for part in model_names(joined)} - {""}):
        if _is_at_hand(Checkpoint.locate(name)):
            yield ok(f"{name} is on this machine.")
        else:
            advice = "It is downloaded on first use. With no network, put it in the NEWSREEL_MODELS folder."
            yield note(f"{name} is not on this machine.", advice)


def _is_at_hand(model: Checkpoint) -> bool:
    if model.name == CROSSTALK_MODEL:
        return bool(model.optional_file(CROSSTALK_FILE, download=False))
    return model.is_at_hand()


def _workers() -> Iterator[Result]:
    absent = [queue for queue in queue_names() if queue not in live_queues()]
    jobs = Job.objects.exclude(recording=None)  # upkeep may well wait while the archive is stopped
    waiting = jobs.filter(queue__in=absent, status__in=Job.PENDING).count()
    advice = "Start `newsreel serve`, with these among its NEWSREEL_ROLES if that is set."
    if waiting:
        yield broken(f"None is alive for {', '.join(absent)}, and {waiting} jobs wait.", advice)
    elif absent:
        yield note(f"None is alive for {', '.join(absent)}.", advice)
    else:
        yield ok("Every queue has one.")


def _jobs() -> Iterator[Result]:
    failed = Job.objects.filter(status=Job.Status.FAILED)
    if last := failed.order_by("changed_at").last():
        text = f"{failed.count()} have failed, last the {last}: {last.error}"
        yield note(text, "The admin's dashboard lists them, and can retry them.")
    else:
        yield ok("None has failed.")


def _index(*, thorough: bool) -> Iterator[Result]:
    if not settings.NEWSREEL_SEARCH_CLUSTER and {"index", "web"}.isdisjoint(own_roles()):
        yield ok("It lies on another machine.")
        return
    if weakness := index_weakness():
        yield note(weakness, "Start the node again, and it catches up by itself.")
    if found := disagreements(thorough=thorough):
        yield broken(" ".join(found[:3]), "Run `newsreel reindex`, or let `newsreel serve` repair it.")
    else:
        yield ok("It agrees with the database.")


def _checksums(*, thorough: bool) -> Iterator[Result]:
    named = named_files()
    lost = named.keys() - {name for name, _ in files_under()}
    if lost := lost and lost & named_files().keys():  # and not just deleted
        yield broken(f"{len(lost)} files are missing, such as {min(lost)}.", _RESTORE)
    if strays := list(unlisted()):
        yield broken(f"The media store holds {len(strays)} unlisted recordings, such as {strays[0]}.", REMEDY)
    read, count = 0, 0
    faulty: dict[str, list[int]] = {"original": [], "proxy": []}
    for recording in with_media().order_by("?").iterator():
        if read >= _SAMPLE_BYTES and not thorough:
            break
        read, count = read + recording.size + recording.proxy_size, count + 1
        for kind in check_media(recording):
            faulty[kind].append(recording.pk)
    for kind, files in (("original", "originals"), ("proxy", "proxies")):
        if ids := ", ".join(map(str, sorted(faulty[kind]))):
            yield broken(f"The {files} of these recordings have changed or are gone: {ids}.", _RESTORE)
    if not lost and not any(faulty.values()):
        checked = f"{count} recording{'s' * (count != 1)}"
        yield ok(f"All {len(named)} files are there, and those of {checked} match their SHA-256.")


def _backup() -> Iterator[Result]:
    last = last_backup_at()
    if not last or timezone.now() - last > _BACKUP_OVERDUE:
        text = f"The last nightly one is from {last:%Y-%m-%d}." if last else "No nightly one has been made."
        yield note(
            text, "Set NEWSREEL_BACKUP to a folder on another disk, and keep `newsreel serve` running."
        )
    elif needs_another_disk():
        yield note(
            "It lies on the same disk as the media.", "Set NEWSREEL_BACKUP to a folder on another disk."
        )
    else:
        yield ok(f"The last nightly one is from {last:%Y-%m-%d}.")


def _is_sqlite() -> bool:
    return connection.vendor == "sqlite"
