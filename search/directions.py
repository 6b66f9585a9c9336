"""Turns a query into a direction among the vectors. The text encoder loads once, when it is first needed."""

import logging
import time

from asr_engine.records import ModelError
from search.index.snapshot import Snapshot
from search.meaning.compass import Compass
from search.meaning.scan import Direction
from stories.vectors import encoder_name, load_encoder

logger = logging.getLogger(__name__)
_RETRY_SECONDS = 300
_compasses: dict[str, Compass] = {}
_next_tries: dict[str, float] = {}


def direction_of_text(snapshot: Snapshot, text: str) -> Direction | None:
    """The encoder is loaded only once it has made vectors here, so no search starts its download."""
    name = encoder_name()
    if name and any(shard.encoder == name for shard in snapshot.shards):
        return compass_for(name).for_text(text)
    return None


def compass_for(name: str) -> Compass:
    """After a failure, searches do not each wait for another."""
    if name not in _compasses:
        if time.monotonic() < _next_tries.get(name, 0):
            raise ModelError(f"The text encoder {name} did not load a moment ago.")
        try:
            _compasses[name] = Compass(name, load_encoder(name))
        except (ModelError, OSError) as error:
            logger.warning("Search by meaning is not available. %s", error)
            _next_tries[name] = time.monotonic() + _RETRY_SECONDS
            raise ModelError(str(error)) from error
    return _compasses[name]
