"""The doctor's checks of what the archive holds, and of the work on it."""

from collections.abc import Iterator
from datetime import timedelta

from django.conf import settings
from django.db import connection
from django.utils import timezone

from archive.checksums import check_original, with_originals
from archive.jobs.heartbeats import live_queues
from archive.jobs.pipeline import queue_names
from archive.media.store import files_under
from archive.models import Job, Recording, Source
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.pretrained import QUICK_MODEL
from newsreel.operations.backups.making import named_files
from newsreel.operations.backups.nightly import last_backup_at
from newsreel.operations.doctor.findings import Finding, broken, note, ok
from newsreel.operations.serving.roles import own_roles
from newsreel.operations.upgrades import upgrade
from search.public import disagreements
from stories.vectors import encoder_name
from transcription.recognizers import usual_model

_SAMPLE_BYTES = 2 * 10**9
_BACKUP_OVERDUE = timedelta(days=2)
_RESTORE = "Put them back from a backup's media folder."


def database() -> Iterator[Finding]:
    upgrade()
    verdict = connection.cursor().execute("PRAGMA quick_check").fetchone()[0] if _is_sqlite() else "ok"
    if verdict != "ok":
        yield broken(f"It is damaged: {verdict}", "Restore a backup into a new data folder.")
    else:
        count = Recording.objects.count()
        yield ok(f"{connection.display_name}, with {count} recording{'s' * (count != 1)}.")


def models() -> Iterator[Finding]:
    named = {usual_model(), QUICK_MODEL, encoder_name()}
    named.update(Source.objects.values_list("model", flat=True))
    for name in sorted({part for joined in named for part in joined.split("+")} - {""}):
        if Checkpoint.locate(name).is_at_hand():
            yield ok(f"{name} is on this machine.")
        else:
            advice = "It is downloaded on first use. With no network, put it in the NEWSREEL_MODELS folder."
            yield note(f"{name} is not on this machine.", advice)


def workers() -> Iterator[Finding]:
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


def jobs() -> Iterator[Finding]:
    failed = Job.objects.filter(status=Job.Status.FAILED)
    if last := failed.order_by("changed_at").last():
        text = f"{failed.count()} have failed, last the {last}: {last.error}"
        yield note(text, "The admin's dashboard lists them, and can retry them.")
    else:
        yield ok("None has failed.")


def index(*, thorough: bool) -> Iterator[Finding]:
    if "index" not in own_roles() and "web" not in own_roles():
        yield ok("It lies on another machine.")
    elif found := disagreements(thorough=thorough):
        yield broken(" ".join(found[:3]), "Run `newsreel reindex`, or let `newsreel serve` mend it.")
    else:
        yield ok("It agrees with the database.")


def checksums(*, thorough: bool) -> Iterator[Finding]:
    named = named_files(connection.alias)
    lost = named - {name for name, _ in files_under()}
    if lost := lost and lost & named_files(connection.alias):  # and not just deleted
        yield broken(f"{len(lost)} files are missing, such as {min(lost)}.", _RESTORE)
    read, count, changed = 0, 0, []
    for recording in with_originals().order_by("?").iterator():
        if read >= _SAMPLE_BYTES and not thorough:
            break
        read, count = read + recording.size, count + 1
        if str(recording.original) not in lost and check_original(recording):
            changed.append(recording.pk)
    if changed:
        ids = ", ".join(map(str, sorted(changed)))
        yield broken(f"The originals of these recordings have changed or are gone: {ids}.", _RESTORE)
    elif not lost:
        yield ok(f"All {len(named)} files are there, and {count} originals match their SHA-256.")


def backup() -> Iterator[Finding]:
    last = last_backup_at()
    if not last or timezone.now() - last > _BACKUP_OVERDUE:
        text = f"The last nightly one is from {last:%Y-%m-%d}." if last else "No nightly one has been made."
        yield note(
            text, "Set NEWSREEL_BACKUP to a folder on another disk, and keep `newsreel serve` running."
        )
    elif not settings.NEWSREEL_BACKUP:
        yield note("It lies in the data folder.", "Set NEWSREEL_BACKUP to a folder on another disk.")
    else:
        yield ok(f"The last nightly one is from {last:%Y-%m-%d}.")


def _is_sqlite() -> bool:
    return connection.vendor == "sqlite"
