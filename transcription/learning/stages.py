"""The night's learning. It runs beside the speech model, and steps aside for an urgent recording."""

import logging
from functools import partial

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.problems import clear_problem, raise_problem
from asr_engine.records import EngineError
from transcription.learning import captions
from transcription.learning.forgetting import forget_deleted
from transcription.learning.material import all_scopes, is_outdated
from transcription.learning.renewal import renew

logger = logging.getLogger(__name__)


def learn(lease: Lease) -> None:
    forget_deleted()
    while recording := captions.next_captioned():
        try:
            captions.learn_from_captions(recording, lambda _: lease.report(0))
        except (ArchiveError, EngineError) as error:
            logger.warning("The captions of recording %d could not be checked: %s", recording.pk, error)
        with lease.writing():
            captions.mark_as_heard(recording)
        lease.yield_if_urgent()
    scopes = list(filter(is_outdated, all_scopes()))
    for number, scope in enumerate(scopes):
        problem = f"learning:{scope.code}:{scope.source_id}"
        try:
            renew(scope, report=partial(lease.report, number / len(scopes)), writing=lease.writing)
            clear_problem(problem)
        except (ArchiveError, EngineError) as error:
            raise_problem(problem, f"The language model for {scope.code} could not be renewed. {error}")
        lease.yield_if_urgent()
