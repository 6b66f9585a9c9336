"""The archive's words and labels, in an index of their own."""

import uuid
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from hashlib import blake2b

import numpy as np
from cachetools import LRUCache

from search.cluster.centroids import Centroids
from search.cluster.connection import Json, all_of, any_term, none_of, term
from search.cluster.documents import Label, signed_hashes
from search.cluster.session import MOST_HITS, Session
from search.index import layout
from search.index.vocabulary import LONGEST_WORD, Entry, Form, Vocabulary
from search.query.conditions import name_words
from stories.sentences import rules_for

_IDS_A_REQUEST = 5000
_LONGEST_PREFIX = 4 * LONGEST_WORD  # folding can lengthen a word; OpenSearch refuses a very long prefix
_FEW_OF_A_KIND = ["language", "topic", "encoder", "centroids", "identity"]
_centroids: LRUCache[str, Centroids] = LRUCache(4)


class ClusterVocabulary(Vocabulary):
    """It keeps what it has looked up, so it serves one search."""

    def __init__(self, session: Session) -> None:
        self._session, self._cluster, self._index = session, session.cluster, session.cluster.words
        self._by_key: dict[str, list[Entry]] = {}
        self._by_prefix: dict[tuple[str, str], list[str]] = {}

    def starting_with(self, folded: str, family: str, limit: int) -> list[str]:
        if len(folded) > _LONGEST_PREFIX:
            return []
        if (folded, family) not in self._by_prefix:
            query = all_of(term("family", family), {"prefix": {"folded": folded}})
            # A form has a document as a word, and another as a name.
            found = self._found(query, size=2 * limit, sort=["length", "folded"])
            self._by_prefix[folded, family] = list(dict.fromkeys(each["form"] for each in found))
        return self._by_prefix[folded, family][:limit]

    def by_key(self, terms: Sequence[str]) -> dict[str, list[Entry]]:
        if new := set(terms).difference(self._by_key):
            entries: dict[str, set[Entry]] = {each: set() for each in new}
            for found in self._all(any_term("keys", sorted(new))):
                for key in new.intersection(found["keys"]):
                    entries[key].add(Entry(found["family"], found["form"]))
            self._by_key |= {key: sorted(own) for key, own in entries.items()}
        return {each: self._by_key[each] for each in terms if self._by_key[each]}

    def spellings(self, initial: str, shortest: int, longest: int) -> list[str]:
        query = all_of(
            {"prefix": {"folded": initial}}, {"range": {"length": {"gte": shortest, "lte": longest}}}
        )
        body = {"query": query, "size": 0, "aggs": {"folded": _SPELLINGS}}
        shards = self._session.searches(self._index, [body])[0]["aggregations"]["folded"]["value"]
        return sorted({spelling for shard in shards or () for spelling in shard})

    def spelt(self, folded: Sequence[str]) -> list[tuple[str, Entry]]:
        found = self._all(any_term("folded", folded)) if folded else ()
        return sorted({(each["folded"], Entry(each["family"], each["form"])) for each in found})

    def speakers_named(self, name: str) -> list[str]:
        """The twin of `conditions.turns_by_name`, for the names that transcripts give."""
        words = [term("keys", f"@{word}") for word in sorted(name_words(name))]
        return [each["text"] for each in self._all(all_of(*words))] if words else []

    def speakers(self, hashes: Collection[int]) -> dict[int, str]:
        found = self._found({"ids": {"values": list(map(str, hashes))}}) if hashes else ()
        return {each["hashes"][0]: each["text"] for each in found}

    def labels(self, kind: str) -> dict[int, str]:
        """By hash, for any kind but speakers."""
        return {each["hashes"][0]: each["text"] for each in self._few if each["type"] == kind}

    @property
    def identity(self) -> str:
        """New whenever this index is made. It lacks the words of recordings written under another."""
        return next((each["text"] for each in self._few if each["type"] == "identity"), "")

    def centroids(self, encoder: str) -> Centroids | None:
        for name in (
            each["name"] for each in self._few if (each["type"], each["text"]) == ("centroids", encoder)
        ):
            if (centroids := _centroids.get(name)) is None:
                (found,) = self._cluster.get(self._index, [{"_id": _centroids_id(encoder)}])
                centroids = _centroids[name] = Centroids.from_fields(found["_source"])
            return centroids
        return None

    def add_centroids(self, encoder: str, centroids: Centroids) -> None:
        self._create(
            [{"id": _centroids_id(encoder), "type": "centroids", "text": encoder, **centroids.fields()}]
        )

    def claim_identity(self) -> str:
        if not self.identity:
            self._create([{"id": "identity", "type": "identity", "text": uuid.uuid4().hex}])
            self._cluster.refresh(self._index)  # another process may have been first
        return self.identity

    def add(self, forms: Iterable[Form], labels: Iterable[Label]) -> None:
        kept = {_form_id(form): form for form in forms if len(form.text) <= LONGEST_WORD}
        by_id: dict[str, Form | Label] = {**kept, **{str(label.hash): label for label in labels}}
        self._cluster.refresh(self._index)  # a word that another writer has just added or forgotten
        for ids in _in_batches(list(by_id)):
            known = self._session.hits(self._index, {"ids": {"values": ids}}, _source=False)
            new = set(ids).difference(hit["_id"] for hit in known)
            self._create(_fields(by_id[each]) | {"id": each} for each in new)

    def prune(self) -> Iterator[None]:
        """Forgets what no story has any more, and yields after each batch."""
        query = none_of(any_term("type", ["centroids", "identity"]))
        for batch in self._pages(query):
            if unused := self._unused(batch):
                self._cluster.write(self._index, (({"delete": {"_id": each["id"]}}, None) for each in unused))
                # A writer adds its stories before it looks for their words. If it found one of these still
                # there, its stories can be found now.
                self._cluster.refresh(self._cluster.stories)
                still = {each["id"] for each in self._unused(unused)}
                self._create(each for each in unused if each["id"] not in still)
            yield
        self._cluster.refresh(self._index)

    def _unused(self, documents: Sequence[Json]) -> list[Json]:
        for way in (0, -1):  # as written, and then as one of the recognizer's alternatives
            counts = self._session.frequencies(
                np.array([each["hashes"][way] for each in documents], np.int64)
            )
            documents = [each for each, count in zip(documents, counts, strict=True) if not count]
        return list(documents)

    @cached_property
    def _few(self) -> list[Json]:
        return self._found(any_term("type", _FEW_OF_A_KIND), _source={"excludes": ["vectors"]})

    def _create(self, documents: Iterable[Json]) -> None:
        actions = (({"create": {"_id": each["id"]}}, each) for each in documents)
        self._cluster.write(self._index, actions, refresh=True)
        vars(self).pop("_few", None)

    def _found(self, query: Json, **options: object) -> list[Json]:
        return [hit["_source"] for hit in self._session.hits(self._index, query, **options)]

    def _all(self, query: Json) -> Iterator[Json]:
        return (each for page in self._pages(query) for each in page)

    def _pages(self, query: Json) -> Iterator[list[Json]]:
        after: Json = {}
        while page := self._found(query, sort=["id"], **after):
            yield page
            if len(page) < MOST_HITS:
                return
            after = {"search_after": [page[-1]["id"]]}


def _fields(entry: Form | Label) -> Json:
    """`hashes` are those of the terms by which a story uses it."""
    if isinstance(entry, Label):
        is_name = entry.kind == "speaker" and layout.person_of(entry.text) is None
        keys = [f"@{word}" for word in name_words(entry.text)] if is_name else []
        return {"type": entry.kind, "text": entry.text, "keys": keys, "hashes": [entry.hash]}
    folded, exact = rules_for(entry.family).fold(entry.text), layout.exact_term(entry.family, entry.text)
    return {
        "type": "word",
        "family": entry.family,
        "form": entry.text,
        "folded": folded,
        "length": len(folded),
        "keys": entry.terms(),
        "hashes": signed_hashes([exact, layout.possible_term(exact)]),
    }


def _form_id(form: Form) -> str:
    return blake2b(ascii(tuple(form)).encode(), digest_size=12).hexdigest()


def _centroids_id(encoder: str) -> str:
    return str(Label("centroids", encoder).hash)


def _in_batches(ids: Sequence[str]) -> Iterator[Sequence[str]]:
    return (ids[first : first + _IDS_A_REQUEST] for first in range(0, len(ids), _IDS_A_REQUEST))


_SPELLINGS = {
    "scripted_metric": {
        "init_script": "state.found = []",
        "map_script": "state.found.add(doc.folded.value)",
        "combine_script": "state.found",
        "reduce_script": "states",
    }
}
