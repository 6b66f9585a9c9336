"""Which version of each language model is in use, and what it gives the recognizer."""

import shutil
import time
import uuid
from collections.abc import Iterable
from pathlib import Path

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.store import bucket, discard, incoming_folder, local_file
from archive.models import Source
from asr_engine.languages import language_for
from asr_engine.records import Guidance
from transcription.learning.scopes import Scope
from transcription.models import ModelVersion, NewWord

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
    copy = incoming_folder() / f"model-{Path(version.file.name or '').name}"
    if not copy.exists() or time.time() - copy.stat().st_mtime > _COPY_FRESH_S:
        with local_file(version.file) as path:
            shutil.copyfile(path, incoming_folder() / uuid.uuid4().hex).replace(copy)
    return copy


@transaction.atomic
def put_in_use(version: ModelVersion) -> None:
    """Promotes it, or rolls back to it."""
    versions = Scope(version.language, version.source_id).own(ModelVersion)
    if not any(each.pk == version.pk and each.file for each in versions.select_for_update().defer("names")):
        raise ArchiveError(_("The file of %(version)s is no longer kept.") % {"version": version})
    versions.update(in_use=Q(pk=version.pk))


def drop_old_files(scope: Scope) -> None:
    """Their figures stay."""
    for version in (
        scope.own(ModelVersion).exclude(file="").filter(in_use=False).order_by("-pk")[_FILES_KEPT:]
    ):
        if ModelVersion.objects.filter(pk=version.pk, in_use=False).update(file="", names=[]):
            discard(version.file)
