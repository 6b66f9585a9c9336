"""Takes files into the archive. The slow part, reading and copying, happens outside any transaction."""

import hashlib
import os
import re
import uuid
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError, transaction
from django.utils import timezone

from archive.checksums import KINDS, Kind, check, damage_key, holds
from archive.describing.descriptions import Description, completed
from archive.errors import ArchiveError
from archive.ingest.folders import dvd_parts
from archive.jobs.queueing import enqueue, reprocess, retry_failed
from archive.media.frames import frame_fields
from archive.media.probe import Media, probe
from archive.media.sidecars import Download, download_of, media_name
from archive.media.store import blocks_of, discard, keep, keep_copy, keep_sidecar, names_in
from archive.models import DeletedContent, Recording, Source
from archive.mpegts.guide import Guide, read_guide
from archive.preparing.stages import transcribe_again
from archive.problems import clear_problem
from archive.safe_text import as_text
from asr_engine.public import MAX_BYTES

_NOTHING = Description()


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    """A file, or a DVD, that is known to hold media."""

    parts: tuple[Path, ...]  # one file, or a DVD's title files, which are stored as one
    name: str
    sha256: str
    first_part_sha256: str
    size: int
    duration: float | None  # as the file claims it, until the prepare stage has measured it
    media: Media
    guide: Guide
    download: Download
    remark: str  # for whoever brought it
    is_ours: bool  # a copy in the incoming folder, which may be moved

    @property
    def known_as(self) -> Recording | None:
        """The recording that this is the original of, or the one whose lost proxy this is a copy of."""
        if known := Recording.objects.filter(sha256=self.sha256).first():
            return known
        alike = Recording.objects.filter(proxy_sha256=self.sha256).order_by("pk")
        return next((each for each in alike if _lacks(each, "proxy", expired_too=True)), None)

    @property
    def was_deleted(self) -> bool:
        deleted = DeletedContent.objects.filter(sha256__in=[self.sha256, self.first_part_sha256])
        return deleted.exists() and not self.known_as

    def continues(self, earlier: Recording | DeletedContent) -> bool:
        """Whether that is the start of this file: its copying had only paused when it was taken."""
        if earlier.size >= self.size:
            return False
        digest, left = hashlib.sha256(), earlier.size
        for block in blocks_of(self.parts):
            digest.update(block[:left])
            if (left := left - len(block)) <= 0:
                break
        return digest.hexdigest() == earlier.sha256


@dataclass(frozen=True, slots=True)
class Added:
    recording: Recording
    is_new: bool
    put_back: tuple[Kind, ...] = ()  # the files of a known recording that were missing, damaged or expired


def add_file(
    path: Path,
    source: Source,
    description: Description = _NOTHING,
    *,
    name: str | None = None,
    is_ours: bool = False,
    sidecars: Iterable[Path] = (),
    also: Callable[[Recording], object] | None = None,
) -> Added:
    """The one way in, for commands, watch folders, captures and the API. The same content is one recording.

    A file that `is_ours` is moved, and another is copied or referred to. `also` runs in the transaction that
    makes the recording, before any stage can start; for a recording that is known, it runs too.
    """
    arrival = examine(path.absolute(), name, is_ours=is_ours)
    return admit(arrival, source, description, sidecars=sidecars, also=also)


def examine(path: Path, name: str | None = None, *, is_ours: bool = False) -> Arrival:
    """`path` is a file, or the folder that holds a DVD's title files."""
    parts = dvd_parts(path) or [path]
    media = probe(max(parts, key=lambda part: part.stat().st_size) if len(parts) > 1 else parts[0])
    is_credible = len(parts) == 1 and 0 < (media.duration or 0) <= settings.NEWSREEL_MAX_DURATION_S
    digest, size, digests = hashlib.sha256(), 0, []
    for part in parts:
        for block in blocks_of([part]):
            digest.update(block)
            size += len(block)
        digests.append(digest.hexdigest())
    try:
        download, remark = Download() if is_ours else download_of(path), ""
    except ArchiveError as error:
        download, remark = Download(), as_text(str(error))
    return Arrival(
        parts=tuple(parts),
        name=as_text(name or media_name(path).name)[-500:],
        sha256=digests[-1],
        first_part_sha256=digests[0],
        size=size,
        duration=media.duration if is_credible else None,
        media=media,
        guide=read_guide(parts[0]) if media.container == "mpegts" else Guide(),
        download=download,
        remark=remark,
        is_ours=is_ours,
    )


def admit(
    arrival: Arrival,
    source: Source,
    description: Description = _NOTHING,
    *,
    sidecars: Iterable[Path] = (),
    also: Callable[[Recording], object] | None = None,
) -> Added:
    """The second half of `add_file`, for a caller that has examined the file already."""
    if not (known := arrival.known_as):
        if (
            part := Recording.objects.filter(sha256=arrival.first_part_sha256)
            .exclude(size=arrival.size)
            .first()
        ):
            raise ArchiveError(
                f"The DVD's first file is in the archive already, as recording {part.pk}. "
                "To take the DVD as one recording, delete those of its files, and ingest its folder."
            )
        try:
            return Added(_register(arrival, source, description, sidecars, also), is_new=True)
        except IntegrityError:  # the same content came by another way at the same moment
            if not (known := arrival.known_as):
                raise
    kinds = put_back(known, arrival)
    if also:
        with transaction.atomic():
            also(known)
    return Added(known, is_new=False, put_back=kinds)


def put_back(recording: Recording, arrival: Arrival, *, expired_too: bool = True) -> tuple[Kind, ...]:
    """Replaces what the recording has lost with a sound copy. A lost proxy is made from the original."""
    is_original = arrival.sha256 == recording.sha256
    lacking = tuple(
        kind
        for kind in KINDS
        if (is_original or kind == "proxy") and _lacks(recording, kind, expired_too=expired_too)
    )
    if not holds(recording, "original") and is_original and "original" not in lacking:
        return ()  # an original that stays expired can make no proxy
    changed = []
    if not all(holds(recording, kind) for kind in lacking):
        recording.restored_at = timezone.now()  # or retention would remove it again tonight
        changed.append("restored_at")
    if "original" in lacking:
        _store_original(recording, arrival, _name_in_folder(recording, "original"))
        changed += ["original", "outside_path", "original_expired_at"]
    if lacking and not is_original:
        name = _name_in_folder(recording, "proxy") or f"derived-{arrival.sha256[:12]}/proxy.mp4"
        recording.proxy.name, recording.proxy_expired_at = _keep(arrival, recording.pk, name), None
        changed += ["proxy", "proxy_expired_at"]
    if lacking:
        with transaction.atomic():
            recording.save(update_fields=changed)
            for kind in lacking:
                clear_problem(damage_key(recording.pk, kind))
            is_being_prepared = recording.jobs.pending().filter(stage=settings.NEWSREEL_FIRST_STAGE).exists()
            if is_original and "proxy" in lacking and not is_being_prepared:
                reprocess(recording, settings.NEWSREEL_FIRST_STAGE)
            retry_failed(recording.jobs.filter(argument=""))
    return lacking


def complete(recording: Recording, arrival: Arrival) -> None:
    """Takes the rest of a file. The recording keeps its id and its corrections, whose times still hold."""
    cut_short = _name_in_folder(recording, "original") and str(recording.original)
    _store_original(
        recording, arrival, f"original-{arrival.sha256[:8]}{_ending(arrival)}" if cut_short else ""
    )
    recording.sha256, recording.size = arrival.sha256, arrival.size
    with transaction.atomic():
        recording.save(update_fields=["original", "outside_path", "sha256", "size", "original_expired_at"])
        transcribe_again(recording)
    if cut_short:
        discard(cut_short)


def take_sidecar(path: Path, recording: Recording) -> None:
    if path.stat().st_size > MAX_BYTES:
        raise ArchiveError("It is too large to be a subtitle file.")
    keep_sidecar(path, recording.pk)
    enqueue("captions", recording.pk)


def _register(
    arrival: Arrival,
    source: Source,
    description: Description,
    sidecars: Iterable[Path],
    also: Callable[[Recording], object] | None,
) -> Recording:
    given = {name.casefold() for name, _ in description.details}
    noted = tuple(pair for pair in arrival.download.details if pair[0].casefold() not in given)
    description = replace(description, details=description.details + noted)
    tags = {**arrival.media.tags, **arrival.download.tags(source.zone)}
    description = completed(
        description, arrival.name, tags, source, _as_broadcast(arrival, description, source)
    )
    description = replace(description, service=service_number(arrival, description.service))
    if source.pk is None:
        source, _is_new = Source.objects.get_or_create(name=source.name)
    recording = Recording(
        pk=unused_id(source),
        source=source,
        file_name=arrival.name,
        sha256=arrival.sha256,
        size=arrival.size,
        duration=arrival.duration,
        **frame_fields(arrival.media),
        **asdict(description),
    )
    recording.details = [list(pair) for pair in description.details if pair[1]]
    try:
        _store_original(recording, arrival)
        for sidecar in sidecars:
            keep_sidecar(sidecar, recording.pk)
        with transaction.atomic():
            recording.save(force_insert=True)
            DeletedContent.objects.filter(sha256=arrival.sha256).delete()
            if also:
                also(recording)
            enqueue(settings.NEWSREEL_FIRST_STAGE, recording.pk)
    except BaseException:
        if not Recording.objects.filter(pk=recording.pk).exists():
            for name in names_in(recording.pk):
                discard(name)
        raise
    return recording


def service_number(arrival: Arrival, asked: str) -> str:
    """Of the service that is `asked` for by name or number, if one is."""
    programme = arrival.media.programme_for(asked, ()) if asked else None
    return str(programme.number) if programme else ""


def _as_broadcast(arrival: Arrival, given: Description, source: Source) -> Description:
    languages = (given.language,) if given.language else source.language_tags
    programme, started = arrival.media.programme_for(given.service, languages), arrival.guide.started
    return Description(
        title=arrival.guide.titles.get(programme.number, "") if programme else "",
        aired=started.astimezone(source.zone).isoformat() if started else "",
    )


def unused_id(source: Source) -> int:
    """Files are stored under the id before the row is there, so that no upload to a bucket holds a lock.

    An id that already has files in the store is passed over: the database may be older than the store.
    """
    while True:
        with transaction.atomic():
            pk = Recording.objects.create(source=source, sha256=uuid.uuid4().hex).pk
            stand_in = Recording.objects.filter(pk=pk)
            stand_in._raw_delete(stand_in.db)  # `delete` would search every related table
        if not names_in(pk):
            return pk


def _lacks(recording: Recording, kind: Kind, *, expired_too: bool) -> bool:
    if holds(recording, kind):
        return check(recording, kind) is not None
    return expired_too and (kind == "original" or recording.proxy_expired_at is not None)


def _store_original(recording: Recording, arrival: Arrival, name: str = "") -> None:
    """`name` is its place in the recording's folder. With none, the source may leave it where it lies."""
    recording.original_expired_at = None
    if recording.source.refers_to_files and not (name or arrival.is_ours or len(arrival.parts) > 1):
        recording.outside_path = os.fsencode(arrival.parts[0])
    else:
        recording.original.name = _keep(arrival, recording.pk, name or f"original{_ending(arrival)}")
        recording.outside_path = b""


def _keep(arrival: Arrival, recording_id: int, name: str) -> str:
    if arrival.is_ours:
        return keep(arrival.parts[0], recording_id, name)
    return keep_copy(arrival.parts, recording_id, name, arrival.sha256)


def _name_in_folder(recording: Recording, kind: Kind) -> str:
    return str(getattr(recording, kind)).split("/", 2)[-1]


def _ending(arrival: Arrival) -> str:
    """ffmpeg tells a few formats by their ending alone."""
    return found[0] if (found := re.search(r"\.[a-z0-9]{1,5}$", arrival.name.lower(), re.ASCII)) else ""
