"""The hybrid search's confidence, and its vote with Whisper."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import LCSseq
from scipy.io import wavfile

from asr_engine.audio import SAMPLE_RATE
from asr_engine.ctc.speaker_adaptation import Cluster
from asr_engine.ctc.transcriber import recognized_words
from asr_engine.ctc.utterance import Utterance
from asr_engine.records import Partition, Turn
from asr_engine.rover import VoteOptions, vote
from asr_engine.segments import RecognizedWord
from benchmarks.harness import Clip, print_table, scratch, speech_clips
from benchmarks.hybrid.adaptation import NONE, plain_search
from benchmarks.hybrid.material import ENGLISH, change, errors, heard, network, rate, whisper_transcript
from benchmarks.recognition.confidence import best_coefficients, calibration_error

_GAP_S = 0.6


def report(part: str, models: Sequence[str]) -> None:
    clips = speech_clips("en", part)
    utterances, rows = hybrid_stretches(clips), []
    _report_confidence(clips, utterances)
    ours = list(map(recognized_words, utterances))
    for model in models:
        theirs = whisper_words(clips, utterances, model)
        voted = [vote(*pair, ENGLISH, VoteOptions()) for pair in zip(theirs, ours, strict=True)]
        alone, hybrid, both = (errors(clips, texts_of(words)) for words in (theirs, ours, voted))
        rows.append([model, rate(alone), rate(hybrid), rate(both), change(both, alone)])
    print_table(["Whisper model", "Alone", "Hybrid alone", "Voted", "Errors against Whisper"], rows)


def hybrid_stretches(clips: Sequence[Clip]) -> list[Utterance]:
    """As if the clips followed each other in one recording."""
    utterances, clock = [], 0.0
    for clip in clips:
        samples = heard(clip)
        turn = Turn(start=clock, end=clock + len(samples) / SAMPLE_RATE, speaker=clip.speaker, language="en")
        utterances += Cluster(network(), NONE).adapted([(turn, plain_search(), samples)])
        clock = turn.end + _GAP_S
    return utterances


def whisper_words(
    clips: Sequence[Clip], utterances: Sequence[Utterance], model: str
) -> list[list[RecognizedWord]]:
    path, turns = scratch("hybrid") / f"clips-{clips[0].part}.wav", tuple(each.turn for each in utterances)
    gap = (0, round(_GAP_S * SAMPLE_RATE))
    wavfile.write(path, SAMPLE_RATE, np.concatenate([np.pad(each.samples, gap) for each in utterances]))
    transcript = whisper_transcript(path, model, Partition(duration=turns[-1].end, turns=turns))
    words: list[list[RecognizedWord]] = [[] for _ in clips]
    for word in (word for segment in transcript.segments for word in segment.words):
        owner = np.searchsorted([turn.end + _GAP_S / 2 for turn in turns[:-1]], (word.start + word.end) / 2)
        turn = Turn(start=word.start, end=word.end, speaker="")
        words[owner].append(RecognizedWord(f" {word.text}", turn, word.confidence, (), word.alternatives))
    return words


def texts_of(words: Sequence[Sequence[RecognizedWord]]) -> list[str]:
    return ["".join(word.text for word in own) for own in words]


def _report_confidence(clips: Sequence[Clip], utterances: Sequence[Utterance]) -> None:
    marks = []
    for clip, utterance in zip(clips, utterances, strict=True):
        own, words = np.zeros(len(utterance.words)), [word.word for word in utterance.words]
        for block in LCSseq.editops(words, ENGLISH.spoken_words(clip.text)).as_matching_blocks():
            own[block.a : block.a + block.size] = 1
        marks.append(own)
    right, evidence = np.concatenate(marks), np.concatenate([each.evidence() for each in utterances])
    confidence = np.concatenate([each.confidences for each in utterances])
    gap, best = calibration_error(confidence, right), best_coefficients(evidence, right)
    print(f"Calibration error in ten bins: {gap:.3f}. Best coefficients here: {best}\n")
