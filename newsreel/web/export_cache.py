"""Exports that take seconds to make are kept in memory, so that asking again costs little.

The caller checks access first. Nothing is written to disk, where it would outlive a deleted recording.
"""

import hashlib
import pickle
import threading
import time
from collections.abc import Callable, Hashable, Iterator

from cachetools import LRUCache
from django.db.models import Max, QuerySet
from django.utils.translation import get_language

from archive.access import Reader, visible_recordings
from archive.models import Job, Recording
from newsreel.exchange.lists import stories_sheet
from newsreel.exchange.sheets import csv_lines, workbook
from newsreel.exchange.transcripts import export_transcript
from stories.models import Story, StoryEdit, StoryTopic
from transcription.models import Person

_MOST_BYTES = 2**27
_LONG_LIST = 2_000  # stories; a shorter list is made anew each time
_LIST_AGE_S = 600  # after which a long list shows new topic labels and events too
_PIECE_BYTES = 2**16

_kept: LRUCache[Hashable, bytes] = LRUCache(_MOST_BYTES, getsizeof=len)
_using, _making = threading.Lock(), threading.Lock()


def transcript_file(recording: Recording, format: str, *, with_voices: bool) -> bytes:
    key = format, with_voices, get_language(), _content_hash(recording)
    return _made_once(key, lambda: export_transcript(recording, format, with_voices=with_voices))


def story_list_file(stories: QuerySet[Story], user: Reader, site: str, format: str) -> Iterator[bytes]:
    """CSV or XLSX. Nothing is made until the first piece is read, and CSV only as far as it is read."""
    ids = list(stories.filter(recording__in=visible_recordings(user)).values_list("pk", flat=True))
    sheet, key = stories_sheet(ids, user, site), None
    if len(ids) >= _LONG_LIST:
        edited = [rows.objects.aggregate(last=Max("changed_at"))["last"] for rows in (Recording, StoryEdit)]
        key = format, user.pk, site, get_language(), hash(tuple(ids)), *edited, time.time() // _LIST_AGE_S
    content = _look_up(key)
    if content is None and format == "xlsx":
        with workbook(sheet) as file:
            _keep(key, content := file.read())
    if content is not None:
        yield from (content[at : at + _PIECE_BYTES] for at in range(0, len(content), _PIECE_BYTES))
        return
    sent = bytearray()
    for line in map(str.encode, csv_lines(sheet)):
        if len(sent) <= _MOST_BYTES:
            sent += line
        yield line
    _keep(key, bytes(sent))


def _content_hash(recording: Recording) -> bytes:
    """Of every stored row that an export of the recording could show. Reading them is the quick part."""
    own = (relation for relation in Recording._meta.related_objects if relation.related_model is not Job)
    tables = [
        Recording.objects.filter(pk=recording.pk).values_list(),
        Person.objects.filter(namings__recording=recording).values_list("name"),
        StoryTopic.objects.filter(story__recording=recording).values_list("story", "topic__name"),
        *(
            each.related_model._base_manager.filter(**{each.field.name: recording}).values_list()
            for each in own
        ),
    ]
    digest = hashlib.sha256(recording.source.name.encode())
    for rows in tables:
        digest.update(pickle.dumps(list(rows.order_by("pk"))))
    return digest.digest()


def _made_once(key: Hashable, make: Callable[[], bytes]) -> bytes:
    """One export is made at a time, so that a crowd that asks for the same one waits for the first."""
    if (content := _look_up(key)) is None:
        with _making:
            if (content := _look_up(key)) is None:
                _keep(key, content := make())
    return content


def _look_up(key: Hashable) -> bytes | None:
    with _using:
        return _kept.get(key)


def _keep(key: Hashable, content: bytes) -> None:
    if key is not None and len(content) <= _MOST_BYTES:
        with _using:
            _kept[key] = content
