"""Builds a scope's next language model, tests it against the one in use, and promotes it if it is better."""

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from archive.media.store import discard, scratch_folder
from asr_engine import lm
from transcription.learning import material, trials, versions
from transcription.learning.building import Corpus, build, read_corpus
from transcription.learning.names import find_names, offer_for_approval
from transcription.learning.scopes import Scope
from transcription.models import ModelVersion, NewWord, Segment

Verdict = ModelVersion.Verdict

_MOST_TEST_SENTENCES = 30  # of corrected audio; each is recognized twice
_LEAST_GAIN = 0.01  # of perplexity
_LEAST_SHARE = 0.05  # a model that fits held-out text worse than that gives only its names
_WORDS_TO_JUDGE = 200  # held out, before that can be told


def renew(
    scope: Scope,
    *,
    asked: bool = False,
    report: Callable[[], None] = lambda: None,
    writing: Callable[[], AbstractContextManager[object]] = transaction.atomic,
) -> ModelVersion | None:
    """What was `asked` for is promoted whatever its figures. None if there is no text."""
    now, current, inputs = timezone.now(), versions.in_use(scope), material.inputs_of(scope)
    own = current if current and current.source_id == scope.source_id else None
    passages = list(material.passages(scope))
    corpus = read_corpus(passages, scope.code, now, own.built_at if own else None)
    rejected = _rejected(scope)
    report()

    version = ModelVersion(**scope.fields, built_at=now, inputs=inputs, words=corpus.words)
    version.recordings = sorted({each.recording_id for each in passages if each.recording_id and each.text})
    audio = [] if asked else _test_audio(scope, own.built_at if own else None)
    weights = _try_out(version, current, corpus, rejected, audio, report)
    if not (built := build(corpus, rejected, weights=weights)):
        with writing():
            scope.own(ModelVersion).update(in_use=False)
        return None
    names = find_names(passages, scope.language, now)
    version.names, version.vocabulary = [name.text for name in names], len(built[0].tree.words)
    is_restoring = own is not None and inputs.get("restored", 0) > own.inputs.get("restored", 0)
    if asked or is_restoring:
        version.verdict = Verdict.ASKED
    elif any(material.is_superseded(scope, each) for each in scope.own(ModelVersion).filter(in_use=True)):
        version.verdict = Verdict.TEXT_REMOVED
    else:
        version.verdict = _verdict(version)
    with scratch_folder() as folder:
        lm.write_model(built[0], folder / "model.arpa.gz")
        version.file = versions.store_file(folder / "model.arpa.gz")
    with writing():
        # A version that was overtaken by a rollback or a deletion is dropped. The next night builds another.
        is_overtaken = material.rollbacks(scope) != inputs.get("rollbacks", {})
        if is_overtaken or material.has_lost_recording(scope, version):
            discard(version.file)
            return None
        version.save()
        offer_for_approval(scope, names)
        if version.verdict not in (Verdict.WORSE_ON_AUDIO, Verdict.NO_BETTER):
            versions.put_in_use(version)
    versions.drop_old_files(scope)
    return version


def _try_out(
    version: ModelVersion,
    current: ModelVersion | None,
    corpus: Corpus,
    rejected: Collection[str],
    audio: Sequence[Segment],
    report: Callable[[], None],
) -> Sequence[float] | None:
    """Notes the figures of a twin that has not seen what it is tested on. Returns its weights."""
    scope = Scope(version.language, version.source_id)
    language = scope.language
    said = {
        tuple(language.spoken_words(each)) for row in audio for each in language.split_sentences(row.text)
    }
    unseen = {*corpus.held_out, *said}
    if not unseen or not (built := build(corpus, rejected, without=unseen)):
        return None
    trial, weights = built
    if corpus.held_out:
        fit = trials.fit_to_text(trial, corpus.held_out, language)
        in_use = lm.load_model(versions.model_file(current)) if current else None
        version.perplexity = fit.perplexity
        version.perplexity_before = trials.fit_to_text(in_use, corpus.held_out, language).perplexity
        if fit.share < _LEAST_SHARE and sum(map(len, corpus.held_out)) >= _WORDS_TO_JUDGE:
            version.weight = 0.0
    if audio:
        tested = {row.text for row in audio}
        others = (passage for passage in material.passages(scope) if passage.text not in tested)
        version.names = [name.text for name in find_names(others, language, version.built_at)]
        with scratch_folder() as folder:
            lm.write_model(trial, path := folder / "trial.arpa")
            candidates = [versions.guidance_of(scope, version, path), versions.guidance_of(scope, current)]
            version.error_rate, version.error_rate_before = trials.error_rates(audio, candidates, report)
    return weights


def _verdict(version: ModelVersion) -> str:
    errors, before = version.error_rate, version.error_rate_before
    if errors is not None and before is not None and errors != before:
        return Verdict.BETTER_ON_AUDIO if errors < before else Verdict.WORSE_ON_AUDIO
    if version.perplexity and version.perplexity < (version.perplexity_before or 0) * (1 - _LEAST_GAIN):
        return Verdict.BETTER_ON_TEXT
    return Verdict.NO_BETTER


def _test_audio(scope: Scope, since: datetime | None) -> list[Segment]:
    """Half of what was corrected since: the trial learns from the other half."""
    segments = (
        material.corrected_segments(scope).exclude(recording__proxy="").select_related("recording__source")
    )
    new = segments.filter(vouched_at__gte=since) if since else segments
    return list(new.order_by("-pk")[: 2 * _MOST_TEST_SENTENCES])[::2]


def _rejected(scope: Scope) -> set[str]:
    texts = scope.with_general(NewWord).filter(state=NewWord.State.REJECTED).values_list("text", flat=True)
    return {words[0] for text in texts if len(words := scope.language.spoken_words(text)) == 1}
