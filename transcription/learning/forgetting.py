"""Takes what was deleted from the archive out of all that was learned from it."""

import time
from pathlib import PurePath

from django.db.models import OuterRef, Subquery

from archive.media.store import discard, files_under
from archive.models import Recording
from transcription.learning import material, versions
from transcription.learning.scopes import Scope
from transcription.models import ModelVersion, NewsText, NewWord

_BEING_SAVED_S = 3600  # a file this new may belong to a version that another process is about to save


def forget_deleted() -> None:
    """Erases every version that knows deleted text. One that was in use is then due to be built again."""
    # Captions move with their recording, so that a recording which is closed stops serving its old source.
    source = Recording.objects.filter(pk=OuterRef("recording")).values("source")
    NewsText.objects.exclude(recording=None).exclude(source=Subquery(source)).update(source=Subquery(source))
    scopes = {
        Scope(*each)
        for rows in (ModelVersion, NewWord)
        for each in rows.objects.values_list("language", "source").distinct()
    }
    for scope in scopes:
        kept = list(scope.own(ModelVersion).exclude(file="").defer("names"))
        lost_recordings = [each for each in kept if material.has_lost_recording(scope, each)]
        lost = [each for each in kept if each in lost_recordings or material.has_lost_news(scope, each)]
        # The words go first: once the versions are erased, nothing shows that they are due.
        if lost:
            scope.own(NewWord).filter(state=NewWord.State.NEW).delete()
        if lost or material.is_outdated(scope):
            _review_decided_words(scope, drop=bool(lost_recordings))
        for version in lost:
            versions.erase(version)
    _remove_stray_files()


def _review_decided_words(scope: Scope, drop: bool) -> None:
    """A word's example goes with its text. If `drop` is set, so does a word that no other text has."""
    if not (words := list(scope.own(NewWord).exclude(state=NewWord.State.NEW).exclude(example=""))):
        return
    text = "\n".join(passage.text for passage in material.passages(scope))
    for word in words:
        if word.example not in text:
            row = NewWord.objects.filter(pk=word.pk)
            if drop and word.text not in text:
                row.delete()
            else:
                row.update(example="")


def _remove_stray_files() -> None:
    """Those of a deleted source, and those left by a worker that was killed."""
    names = [name for name, _ in files_under(versions.FOLDER)]
    for name in set(names) - set(ModelVersion.objects.values_list("file", flat=True)):
        saved_at, dash, _ = PurePath(name).name.partition("-")
        if not (dash and saved_at.isdigit()) or time.time() - int(saved_at) > _BEING_SAVED_S:
            discard(name)
