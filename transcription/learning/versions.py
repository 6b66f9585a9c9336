"""Which version of each language model is in use, and what it gives the recognizer."""

import shutil
import time
import uuid
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.store import bucket, discard, incoming_folder, keep_as, local_file
from archive.models import Source
from asr_engine.languages import language_for
from asr_engine.records import Guidance
from transcription.learning.scopes import Scope
from transcription.models import ModelVersion, NewWord

FOLDER = "language-models/"  # in the media store
_FILES_KEPT = 10  # in each scope, to go back to
_COPY_FRESH_S = 12 * 3600  # well short of when a scratch file counts as abandoned


def guidance_for(source: Source, spoken: Iterable[str]) -> dict[str, Guidance]:
    """For each of these languages. One with no model borrows its family's: Bosnian may take Croatian's."""
    mine = Q(source=None) | Q(source=source)
    codes = {
        *ModelVersion.objects.filter(mine, in_use=True).values_list("language", flat=True),
        *NewWord.objects.filter(mine, state=NewWord.State.APPROVED).values_list("language", flat=True),
    }
    guidance = {}
    for language in map(language_for, spoken):
        kin = sorted(code for code in codes if language_for(code).family == language.family)
        scope = Scope(language.code if language.code in kin or not kin else kin[0], source.pk)
        guidance[language.tag] = guidance_of(scope, in_use(scope))
    return guidance


def in_use(scope: Scope) -> ModelVersion | None:
    """A source with no model of its own has the archive's."""
    return (
        scope.with_general(ModelVersion)
        .filter(in_use=True)
        .exclude(file="")
        .order_by(F("source").asc(nulls_last=True))
        .first()
    )


def guidance_of(scope: Scope, version: ModelVersion | None, file: Path | None = None) -> Guidance:
    """A rejected word is dropped at once, and an approved one stays when the news has moved on."""
    decided = dict(scope.with_general(NewWord).exclude(state=NewWord.State.NEW).values_list("text", "state"))
    source = Source.objects.filter(pk=scope.source_id or 0).first()
    words = [
        *(source.word_list if source else ()),
        *sorted(word for word, state in decided.items() if state == NewWord.State.APPROVED),
        *(name for name in (version.names if version else ()) if name not in decided),
    ]
    if version is None:
        return Guidance(words=words)
    return Guidance(lm=file or model_file(version), name=str(version), weight=version.weight, words=words)


def model_file(version: ModelVersion) -> Path:
    """Its path stays the same from one recording to the next, so that the recognizer loads it once."""
    if not bucket():
        with local_file(version.file) as path:
            return path
    copy = _local_copy(version)
    if not copy.exists() or time.time() - copy.stat().st_mtime > _COPY_FRESH_S:
        with local_file(version.file) as path:
            shutil.copyfile(path, incoming_folder() / uuid.uuid4().hex).replace(copy)
    return copy


def store_file(path: Path) -> str:
    """Its name begins with the time, so that a file which no version names can be told from a new one."""
    return keep_as(path, f"{FOLDER}{int(time.time())}-{uuid.uuid4().hex}.arpa.gz")


@transaction.atomic
def put_in_use(version: ModelVersion) -> None:
    """Promotes it, or rolls back to it. A rollback also takes back the text that was learned since."""
    versions = Scope(version.language, version.source_id).own(ModelVersion)
    if not any(each.pk == version.pk and each.file for each in versions.select_for_update().defer("names")):
        raise ArchiveError(_("The file of %(version)s is no longer kept.") % {"version": version})
    later = versions.filter(pk__gt=version.pk)
    later.filter(Q(in_use=True) | Q(left_out_since__lt=version.built_at)).update(
        left_out_since=version.built_at
    )
    # Whatever this version knows is wanted again.
    versions.filter(pk__lte=version.pk).exclude(pk__in=list(version.inputs.get("rollbacks", ()))).update(
        left_out_since=None
    )
    versions.update(in_use=Q(pk=version.pk))


@transaction.atomic
def stop_using(version: ModelVersion) -> None:
    """Like a rollback, it takes back the text that this version added to the one before it."""
    versions = Scope(version.language, version.source_id).own(ModelVersion)
    held_back = (ModelVersion.Verdict.NO_BETTER, ModelVersion.Verdict.WORSE_ON_AUDIO)
    before = versions.filter(pk__lt=version.pk).exclude(verdict__in=held_back).order_by("pk").last()
    since = before.built_at if before else datetime.fromtimestamp(0, UTC)
    versions.filter(pk=version.pk, in_use=True).update(in_use=False, left_out_since=since)


def erase(version: ModelVersion) -> None:
    """Only its figures stay. If it is marked as in use, the next version takes its place untested."""
    ModelVersion.objects.filter(pk=version.pk).update(file="", names=[], recordings=[])
    _local_copy(version).unlink(missing_ok=True)
    discard(version.file)


def drop_old_files(scope: Scope) -> None:
    """Their figures stay."""
    unused = scope.own(ModelVersion).exclude(file="").filter(in_use=False)
    for version in unused.order_by("-pk")[_FILES_KEPT:]:
        if ModelVersion.objects.filter(pk=version.pk, in_use=False).update(file="", names=[], recordings=[]):
            discard(version.file)


def _local_copy(version: ModelVersion) -> Path:
    return incoming_folder() / f"model-{Path(version.file.name or '').name}"
