"""The stage that judges a transcript: how many words may be wrong, and whether it fits the sound."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Finding, Job, Recording
from archive.models.finding import replace_findings
from transcription.models import Segment, Transcript
from transcription.models.packed_words import unpack_confidences

Kind = Finding.Kind

STAGE = "review"
_KINDS = (Kind.NO_SPEECH, Kind.MISFIT, Kind.NO_TEXT, Kind.ERRORS)
_HIGH_ERROR_RATE = 0.25
_LEAST_WORDS = 20  # for an error rate to mean much
_MISFIT_SHARE = 0.3  # of an imported transcript's words. Captions always have some that were not said.
_OVERHANG_S = 2.0
_LEAST_UNCOVERED_S = 120.0
_MINOR_S = 10.0  # of speech without text
_JOINED_WITHIN_S = 5.0
_MOST_IN_A_NIGHT = 20_000


def review(lease: Lease) -> None:
    transcript = (
        Transcript.objects.select_related("recording").filter(pk=lease.recording_id, complete=True).first()
    )
    if transcript is None:
        return
    recording = transcript.recording
    rows = list(recording.segments.current())
    error_rate, words = _error_rate(rows)
    found = list(_findings(transcript, rows))
    if error_rate and error_rate >= _HIGH_ERROR_RATE and words >= _LEAST_WORDS:
        found.append(Finding(kind=Kind.ERRORS))
    with lease.writing():
        Recording.objects.filter(pk=recording.pk).update(error_rate=error_rate)
        replace_findings(recording.pk, _KINDS, found)


def review_earlier_recordings() -> str | None:
    """A nightly step, for those that were transcribed before there were findings."""
    reviewed = Job.objects.filter(stage=STAGE, recording__isnull=False).values("recording")
    earlier = Transcript.objects.filter(complete=True).exclude(pk__in=reviewed)
    for pk in (ids := list(earlier.values_list("pk", flat=True)[:_MOST_IN_A_NIGHT])):
        enqueue(STAGE, pk)
    return f"Recordings to review: {len(ids)}." if ids else None


def _error_rate(rows: Sequence[Segment]) -> tuple[float | None, int]:
    """A word's confidence is the chance that it is right. Checked and typed words count as right."""
    wrong, count, is_known = 0.0, 0, False
    for row in rows:
        words, errors = _expected_errors(bytes(row.packed_words))
        is_known = is_known or errors is not None
        wrong += 0.0 if row.is_checked else errors or 0.0
        count += words
    return round(wrong / count, 4) if is_known else None, count


@lru_cache(maxsize=50_000)  # each correction has the whole recording reviewed again
def _expected_errors(packed_words: bytes) -> tuple[int, float | None]:
    """How many words there are, and how many of them may be wrong if any has a confidence."""
    confidences = unpack_confidences(packed_words)
    known = [each for each in confidences if each is not None]
    return len(confidences), len(known) - sum(known) if known else None


def _findings(transcript: Transcript, rows: Sequence[Segment]) -> Iterator[Finding]:
    recording = transcript.recording
    heard = {finding.kind: finding for finding in recording.findings.all()}
    duration = recording.duration or transcript.duration
    if not rows:
        if Kind.NO_SOUND not in heard:
            yield Finding(kind=Kind.NO_SPEECH, seconds=duration)
        return
    if spans := _joined(
        [row for row in rows if "untranscribed" in row.doubts and not (row.text or row.is_checked)]
    ):
        missed = Finding.at(Kind.NO_TEXT, spans)
        missed.is_minor = missed.seconds < _MINOR_S and any(row.text for row in rows)
        yield missed
    if transcript.imported and recording.is_prepared:
        silences = [(0, duration)] if Kind.NO_SOUND in heard else heard.get(Kind.SILENCE, Finding()).spans
        if spans := _misfits(rows, duration, silences):
            yield Finding.at(Kind.MISFIT, spans)


def _misfits(
    rows: Sequence[Segment], duration: float, silences: Sequence[Sequence[float]]
) -> list[tuple[float, float]]:
    """Where text is not heard, or else where more than half of the sound has no text."""
    late = [row for row in rows if row.start > duration + _OVERHANG_S]
    unheard = [
        row
        for row in rows
        if not row.is_checked
        and (
            "unmatched" in row.doubts or any(start <= row.start and row.end <= end for start, end in silences)
        )
    ]
    if late or sum(len(row.text) for row in unheard) >= _MISFIT_SHARE * max(
        sum(len(row.text) for row in rows), 1
    ):
        return _joined(sorted({*unheard, *late}, key=lambda row: row.start))
    ends = [(0.0, rows[0].start), (max(row.end for row in rows), duration)]
    silent_s = sum(end - start for start, end in silences)
    uncovered_s = sum(end - start for start, end in ends) - silent_s
    is_partial = uncovered_s > max(_LEAST_UNCOVERED_S, (duration - silent_s) / 2)
    return [(start, end) for start, end in ends if is_partial and end - start > _MINOR_S]


def _joined(rows: Sequence[Segment]) -> list[tuple[float, float]]:
    spans: list[tuple[float, float]] = []
    for row in rows:
        start = spans.pop()[0] if spans and row.start - spans[-1][1] < _JOINED_WITHIN_S else row.start
        spans.append((start, row.end))
    return spans
