"""Media that the database does not list, because it was lost or is older than the media store."""

from contextlib import suppress
from pathlib import PurePosixPath

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.ingest.files import examine, put_back
from archive.jobs.queueing import enqueue
from archive.media.bucket import StoreUnavailable
from archive.media.stages import highest_erased_id
from archive.media.store import bucket, files_under, highest_stored_id, keep_copy, local_file, recording_of
from archive.models import DeletedContent, DeletedRecording, Recording, Source
from newsreel.operations.databases import last_id, skip_ids_up_to

RECOVERED = "Recovered"  # the source that they are put in
REMEDY = "`newsreel recover` lists them again, as drafts that only admins see."
_IN_FLIGHT = 1000  # the latest ids, whose files may be stored a moment before their rows


def refuse_database_behind_store(*, is_server: bool) -> None:
    """Runs before the database is set up or upgraded, and so reads nothing but ids."""
    has_tables = Recording._meta.db_table in connection.introspection.table_names()
    if bucket() and not is_server and has_tables and Recording.objects.exists():
        return  # asking a bucket would slow every command. No stored file is overwritten in any case.
    highest = 0
    with suppress(StoreUnavailable):
        highest = highest_stored_id()
    last = last_id(connections[DEFAULT_DB_ALIAS], Recording) if has_tables and highest else 0
    if not highest or last - _IN_FLIGHT < highest <= last or (has_tables and _is_known(highest)):
        return
    state = "is older than" if last else "is empty, but there are recordings in"
    store = "the media store" if bucket() else f"the media store {settings.MEDIA_ROOT}"
    raise ArchiveError(
        f"The database {state} {store}: it does not list recording {highest}. Nothing was changed. "
        "Put the newest database back, or run `newsreel restore BACKUP` with an empty one. "
        f"If there is no backup, {REMEDY}"
    )


def skip_erased_ids() -> None:
    if erased := highest_erased_id():
        skip_ids_up_to(connections[DEFAULT_DB_ALIAS], Recording, erased)


def unlisted() -> dict[int, dict[str, int]]:
    """The stored files, with their sizes, of each id that is neither listed nor known to be deleted."""
    known = {
        pk for model in (Recording, DeletedRecording) for pk in model.objects.values_list("pk", flat=True)
    }
    found: dict[int, dict[str, int]] = {}
    for name, facts in files_under():
        if (pk := recording_of(name)) and pk not in known:
            found.setdefault(pk, {})[name] = facts.size
    return {pk: files for pk, files in sorted(found.items()) if not _is_known(pk)}  # nor added meanwhile


def nightly_step() -> None:
    if ids := list(unlisted()):
        raise ArchiveError(
            f"The media store holds {len(ids)} unlisted recordings, such as {ids[0]}. {REMEDY}"
        )


def recover() -> list[Recording]:
    """Each keeps its id, so that links to it work again. Who could see it is not known, so nobody does."""
    found = unlisted()
    skip_ids_up_to(connections[DEFAULT_DB_ALIAS], Recording, max(found, default=0))
    return [recording for pk, files in found.items() if (recording := _recover(pk, files))]


def _is_known(pk: int) -> bool:
    return any(model.objects.filter(pk=pk).exists() for model in (Recording, DeletedRecording))


def _recover(pk: int, sizes: dict[str, int]) -> Recording | None:
    originals = [name for name in sizes if name.split("/", 2)[2].startswith("original")]
    proxies = [name for name in sizes if name.endswith("/proxy.mp4")]
    if not (originals or proxies):
        DeletedRecording.objects.create(pk=pk, is_purged=True)
        return None
    name = max(originals or proxies, key=sizes.__getitem__)
    with local_file(name) as path:
        sha256 = sha256_of(path)
        if known := Recording.objects.filter(sha256=sha256).first():
            put_back(known, examine(path))
        elif not originals:  # preparing would remove the proxy, which is all that is left
            name = keep_copy([path], pk, "original.mp4")
    with transaction.atomic():
        if known or DeletedContent.objects.filter(sha256=sha256).exists():
            DeletedRecording.objects.create(pk=pk, is_purged=True)
            enqueue("erase", pk)
            return None
        closed = {"audience": Source.Audience.GROUPS, "default_state": Recording.State.DRAFT}
        recording = Recording.objects.create(
            pk=pk,
            source=Source.objects.get_or_create(name=RECOVERED, defaults=closed)[0],
            title=f"{RECOVERED} {pk}",
            state=Recording.State.DRAFT,
            file_name=PurePosixPath(name).name,
            sha256=sha256,
            size=sizes.get(name) or max(sizes[proxy] for proxy in proxies),
            original=name,
        )
        enqueue(settings.NEWSREEL_FIRST_STAGE, pk)
    return recording
