"""Aligns a long recording with a loose text, and sets Whisper's word times beside the result."""

import time
import tracemalloc
from collections.abc import Sequence
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from asr_engine import Recognizer
from asr_engine.align.frame_scores import FrameScorer, FrameScores, from_words
from asr_engine.align.script import segment_of
from asr_engine.aligner import WordScorer, timed_segments
from asr_engine.audio import SAMPLE_RATE, open_audio
from asr_engine.ctc.alignment import CtcFrameScorer
from asr_engine.records import Segment, Word
from benchmarks.harness import print_table
from benchmarks.hybrid.long_recording import Sentence, assemble, loosened
from benchmarks.hybrid.material import ENGLISH, network, whisper_transcript

_WHISPER_SECONDS = 720  # of the recording's beginning


def report(part: str, minutes: float, python: str, model: str) -> None:
    path, sentences = assemble(part, minutes, python)
    ctc = CtcFrameScorer("wav2vec2", network(), ENGLISH)
    with open_audio(path) as audio:
        duration, scores = audio.duration, ctc.score(audio, lambda _: None)
    print(f"{duration / 60:.1f} minutes, {len(sentences)} sentences\n")
    _report_cost(scores, sentences, ctc)

    opening = [each for each in sentences if each.end < _WHISPER_SECONDS]
    words = _whisper_words(path, opening[-1].end + 0.1, model)
    whisper = WordScorer(Recognizer(model), ENGLISH)
    by_whisper = from_words((whisper.spell(word.text), word.start, word.end) for word in words)
    print_table(
        [
            "Through",
            "Sentences",
            "Starts within 0.3 s",
            "Recorded",
            "Synthetic",
            "Median error",
            "Unspoken marked",
            "Untexted marked",
        ],
        [["wav2vec2", *_starts(scores, sentences, ctc)], [model, *_starts(by_whisper, opening, whisper)]],
    )
    exact = [word for segment in _aligned(scores, sentences, ctc)[0] for word in segment.words]
    _report_word_times([word for word in exact if word.end < _WHISPER_SECONDS], words)


def _aligned(
    scores: FrameScores, text: Sequence[Sentence], scorer: FrameScorer
) -> tuple[list[Segment], list]:
    return timed_segments(scores, [segment_of(each.text, "en") for each in text], scorer)


def _starts(scores: FrameScores, sentences: Sequence[Sentence], scorer: FrameScorer) -> list[str]:
    loose = loosened(sentences)
    segments, strays = _aligned(scores, loose, scorer)
    pairs = [(truth, found) for truth, found in zip(loose, segments, strict=True) if truth.start is not None]
    offsets = np.array([found.start - truth.start for truth, found in pairs])
    near, synthetic = np.abs(offsets) <= 0.3, np.array([truth.synthetic for truth, _ in pairs])
    unspoken = [
        "unmatched" in found.doubts
        for truth, found in zip(loose, segments, strict=True)
        if truth.start is None
    ]
    kept = {each.start for each in loose}
    untexted = [
        any(a < (s.start + s.end) / 2 < b for a, b in strays) for s in sentences if s.start not in kept
    ]
    return [
        f"{len(pairs)} ({sum('unmatched' in found.doubts for _, found in pairs)} marked unmatched)",
        *(f"{share.mean():.1%}" for share in (near, near[~synthetic], near[synthetic])),
        f"{np.median(np.abs(offsets)):.3f} s",
        *(f"{sum(marks)} of {len(marks)}" for marks in (unspoken, untexted)),
    ]


def _report_cost(scores: FrameScores, sentences: Sequence[Sentence], scorer: FrameScorer) -> None:
    _aligned(scores.between(0, 100), sentences[:1], scorer)
    rows = []
    for share in (4, 2, 1):
        own = sentences[: len(sentences) // share]
        part, text = scores.between(0, int(np.searchsorted(scores.starts, own[-1].end))), loosened(own)
        start = time.process_time()
        _aligned(part, text, scorer)
        seconds = time.process_time() - start
        tracemalloc.start()
        _aligned(part, text, scorer)
        peak = tracemalloc.get_traced_memory()[1] + sum(column.nbytes for column in part)
        tracemalloc.stop()
        rows.append([f"{own[-1].end / 60:.0f}", f"{seconds:.2f}", f"{peak / 2**20:.0f}"])
    print_table(["Minutes", "CPU s, after the network", "Peak MB"], rows)


def _whisper_words(path: Path, seconds: float, model: str) -> list[Word]:
    opening = path.with_stem(f"{path.stem}-opening")
    wavfile.write(opening, SAMPLE_RATE, wavfile.read(path)[1][: round(seconds * SAMPLE_RATE)])
    return [word for segment in whisper_transcript(opening, model).segments for word in segment.words]


def _report_word_times(exact: Sequence[Word], whisper: Sequence[Word]) -> None:
    """For the words that both have."""
    keys = ([" ".join(ENGLISH.spoken_words(word.text)) for word in side] for side in (exact, whisper))
    blocks = SequenceMatcher(None, *keys, autojunk=False).get_matching_blocks()
    pairs = [(exact[a + i], whisper[b + i]) for a, b, size in blocks for i in range(size)]
    rows = []
    for edge in ("start", "end"):
        offsets = np.array([getattr(w, edge) - getattr(e, edge) for e, w in pairs if not e.estimated])
        distances = np.abs(offsets)
        within = [f"{(distances <= limit + 1e-6).mean():.1%}" for limit in (0.1, 0.2)]
        rows.append(
            [edge, len(offsets), f"{np.median(offsets):+.3f} s", f"{distances.mean():.3f} s", *within]
        )
    print_table(
        ["Whisper's", "Words", "Median offset", "Mean distance", "Within 0.1 s", "Within 0.2 s"], rows
    )
