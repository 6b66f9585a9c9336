"""Requests to the cluster, its two indexes, and what its failures mean."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from opensearchpy import ConnectionError as NoConnection
from opensearchpy import OpenSearch, TransportError

from archive.errors import ArchiveError
from search.records import ClusterAddress, SearchUnavailable

Json: TypeAlias = dict[str, Any]

logger = logging.getLogger(__name__)
logging.getLogger("opensearch").setLevel(logging.ERROR)  # it warns of each request that it then repeats

FORMAT_VERSION = 1  # the last part of each index's name

_SEARCH_SECONDS = 20  # then each shard answers with what it has, and says so
_REQUEST_SECONDS = 30
_BULK_BYTES = 8 << 20
_MALFORMED, _CONFLICT, _TOO_LARGE = 400, 409, 413

_KEYWORD, _NUMBER = {"type": "keyword"}, {"type": "long"}
_TERMS = {"type": "keyword", "doc_values": False}
_PACKED = {"type": "binary", "doc_values": True}
_STORY_FIELDS = {
    **dict.fromkeys(("terms", "nearby_terms", "cells"), _TERMS),
    **dict.fromkeys(("facts", "postings", "passages", "tables", "vectors"), _PACKED),
}
_SETTINGS = {
    "auto_expand_replicas": "0-1",
    "refresh_interval": "30s",  # a writer refreshes when its change is whole
    "gc_deletes": "30m",  # for so long, a slower writer cannot bring a deleted story back
    "max_terms_count": 10_000_000,
    "merge.policy.expunge_deletes_allowed": 0,
    "search.concurrent_segment_search.mode": "none",  # recordings are counted shard by shard
}
_MAPPINGS: dict[str, Json] = {
    "stories": {
        "_source": {"excludes": list(_STORY_FIELDS)},
        "properties": _STORY_FIELDS
        | dict.fromkeys(("type", "encoder", "analyzer", "identity", "state"), _KEYWORD)
        | dict.fromkeys(("recording", "source", "first_day", "last_day", "story_kind"), _NUMBER)
        | dict.fromkeys(("rows", "length", "sentences", "unembedded", "patched_at"), _NUMBER),
    },
    "words": {
        "properties": dict.fromkeys(("id", "type", "family", "folded"), _KEYWORD)
        | {"keys": _TERMS, "length": _NUMBER}
    },
}


class MissingIndex(SearchUnavailable):
    """It has not been made yet, or was deleted."""


class Cluster:
    """One serves all threads. Writes go through aliases, so that none makes an index by chance."""

    def __init__(self, address: ClusterAddress) -> None:
        self.stories, self.words = f"{address.prefix}-stories", f"{address.prefix}-words"
        self._address = address
        self._client = OpenSearch(
            list(address.nodes),
            http_auth=address.credentials,
            ca_certs=address.ca_certs,
            timeout=_REQUEST_SECONDS,
            max_retries=len(address.nodes),
            retry_on_timeout=len(address.nodes) > 1,
            pool_maxsize=16,
        )

    def request(self, method: str, path: str, body: Json | str | None = None, **params: Any) -> Json:
        headers = {"content-type": "application/x-ndjson"} if isinstance(body, str) else None
        try:
            return self._client.transport.perform_request(method, path, params, body, headers=headers)
        except NoConnection as error:
            raise self.failure(f"cannot be reached: {error.info}") from error
        except TransportError as error:
            if error.status_code == _TOO_LARGE:  # no outage: to wait would hold up all other work
                raise ArchiveError(*self.failure("refuses a request of this size").args) from error
            if error.status_code in (401, 403):
                raise self.failure(
                    f"refuses this user or password, or this action ({error.error})"
                ) from error
            raise self._refusal(error.info.get("error") if isinstance(error.info, dict) else error) from error

    def failure(self, what: str) -> SearchUnavailable:
        return SearchUnavailable(f"The search cluster at {self._address} {what.rstrip('.')}.")

    def _refusal(self, error: object) -> SearchUnavailable:
        if isinstance(error, dict):
            if error["type"] == "index_not_found_exception":
                return MissingIndex(*self.failure(f"has no index {error.get('index', '')}").args)
            cause = next(iter(error.get("root_cause", ())), error)
            error = f"{cause['type']}: {cause.get('reason')}"
        return self.failure(f"failed: {error}")

    def create_indexes(self) -> None:
        """Those that are missing. Another process may be doing the same."""
        shards = self._address.shards or self.request("GET", "/_cluster/health")["number_of_data_nodes"]
        for name, alias, count in (("stories", self.stories, shards), ("words", self.words, 1)):
            body = {
                "settings": _SETTINGS | {"number_of_shards": count},
                "mappings": _MAPPINGS[name] | {"dynamic": False},
                "aliases": {alias: {}},
            }
            try:
                self.request("PUT", f"/{alias}-{FORMAT_VERSION}", body)
            except SearchUnavailable as error:
                if "resource_already_exists" not in str(error):
                    raise

    def searches(self, index: str, bodies: Sequence[Json], **header: str) -> list[Json]:
        """Any answer may be partial: see `is_partial`."""
        timed = ({"timeout": f"{_SEARCH_SECONDS}s", **body} for body in bodies)
        lines = "".join(_line(header) + _line(body) for body in timed)
        answers = self.request("POST", f"/{index}/_msearch", lines)["responses"] if bodies else []
        for answer in answers:
            if "error" in answer:
                raise self._refusal(answer["error"])
            if failures := answer["_shards"].get("failures"):
                logger.warning("%s", self._refusal(failures[0]["reason"]))
        return answers

    def get(self, index: str, documents: Sequence[Json], **params: str) -> list[Json]:
        """By `_id` and `routing`, as they are now, without a refresh."""
        found = self.request("POST", f"/{index}/_mget", {"docs": documents}, **params) if documents else {}
        for document in found.get("docs", ()):
            if "error" in document:
                raise self._refusal(document["error"])
        return found.get("docs", [])

    def write(
        self, index: str, actions: Iterable[tuple[Json, Json | None]], *, refresh: bool = False
    ) -> list[Json | None]:
        """Each action's result, or None where another writer was first."""
        results: list[Json | None] = []
        # The client would take `timeout` among the parameters for its own.
        path = f"/{index}/_bulk?require_alias=true&refresh={json.dumps(refresh)}&timeout={_SEARCH_SECONDS}s"
        for lines in _in_batches(_line(action) + (_line(body) if body else "") for action, body in actions):
            for item in self.request("POST", path, lines)["items"]:
                (result,) = item.values()
                if result["status"] == _MALFORMED:
                    raise ArchiveError(*self._refusal(result["error"]).args)
                if "error" in result and result["status"] != _CONFLICT:
                    raise self._refusal(result["error"])
                results.append(None if "error" in result else result)
        return results

    def refresh(self, index: str) -> None:
        self.request("POST", f"/{index}/_refresh")

    def health(self) -> str:
        """`green`, `yellow` if a shard lacks its copy, or `red` if one is not to be had at all."""
        return self.request("GET", f"/_cluster/health/{self.stories},{self.words}")["status"]


def is_partial(answer: Json) -> bool:
    return answer["timed_out"] or answer["_shards"]["successful"] < answer["_shards"]["total"]


def term(field: str, value: object) -> Json:
    return {"term": {field: value}}


def any_term(field: str, values: Iterable[object]) -> Json:
    return {"terms": {field: list(values)}}


def all_of(*queries: Json) -> Json:
    return {"bool": {"filter": queries}} if queries else EVERYTHING


def any_of(*queries: Json) -> Json:
    return {"bool": {"should": queries, "minimum_should_match": 1}} if queries else NOTHING


def none_of(*queries: Json) -> Json:
    return {"bool": {"must_not": queries}}


EVERYTHING: Json = {"match_all": {}}
NOTHING: Json = {"match_none": {}}


def _line(value: Json) -> str:
    return json.dumps(value, separators=(",", ":")) + "\n"


def _in_batches(lines: Iterable[str]) -> Iterator[str]:
    batch: list[str] = []
    size = 0
    for line in lines:
        batch.append(line)
        if (size := size + len(line)) >= _BULK_BYTES:
            yield "".join(batch)
            batch, size = [], 0
    if batch:
        yield "".join(batch)
