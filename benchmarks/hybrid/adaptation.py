"""What each kind of adaptation gains, on clean, telephone and noisy speech."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from asr_engine.ctc.language_search import DecoderOptions, LanguageSearch
from asr_engine.ctc.lightly_supervised import SourceAdaptation, Trainer, no_adaptation
from asr_engine.ctc.speaker_adaptation import AdaptationOptions, Cluster, Speech
from asr_engine.records import Guidance, Segment, Transcript, Turn
from asr_engine.transcriber import SPEAKER_ADAPTATIONS
from benchmarks.harness import Clip, print_table, speech_clips
from benchmarks.hybrid.material import CONDITIONS, ENGLISH, change, errors, heard, network, rate

NONE = AdaptationOptions.of([])


def report(part: str) -> None:
    """The source is taught by the speakers of the other part, in the same condition."""
    clips, rows = readers(part), defaultdict(list)
    for condition in CONDITIONS:
        before = errors(clips, recognized(clips, condition, NONE))
        rows["None"].append(rate(before))
        learned = taught(readers("tune" if part == "test" else "test"), condition, NONE)
        runs = {name: (AdaptationOptions.of([name]), None) for name in SPEAKER_ADAPTATIONS}
        runs |= {"vtln, mllr": (AdaptationOptions.of(["vtln", "mllr"]), None), "source": (NONE, learned)}
        for name, (options, start) in runs.items():
            after = errors(clips, recognized(clips, condition, options, start))
            rows[name].append(f"{rate(after)}: {change(after, before)}")
    print_table(["Adaptation", *CONDITIONS], [[name, *cells] for name, cells in rows.items()])


def readers(part: str) -> list[Clip]:
    """LibriSpeech has ten clips of each speaker, and Common Voice mostly one."""
    clips = [clip for clip in speech_clips("en", part) if "librispeech" in clip.speaker]
    return sorted(clips, key=lambda clip: clip.speaker)


@cache
def plain_search() -> LanguageSearch:
    return LanguageSearch(network().alphabet, ENGLISH, Guidance(), DecoderOptions())


def recognized(
    clips: Sequence[Clip], condition: str, options: AdaptationOptions, learned: SourceAdaptation | None = None
) -> list[str]:
    texts = []
    for speech in by_speaker(clips, condition, plain_search()):
        cluster = Cluster(network(), options, learned and learned.start_for(speech[0][0]))
        texts += [" ".join(word.word for word in utterance.words) for utterance in cluster.adapted(speech)]
    return texts


def taught(clips: Sequence[Clip], condition: str, options: AdaptationOptions) -> SourceAdaptation:
    """From captions that lack one word in ten."""
    random = np.random.default_rng(0)
    texts = [" ".join(word for word in clip.text.split() if random.random() > 0.1) for clip in clips]
    captions = Transcript(duration=0, segments=tuple(Segment(start=0, end=0, text=text) for text in texts))
    search = LanguageSearch(network().alphabet, ENGLISH, Guidance(), DecoderOptions(), captions)
    voices, learned = by_speaker(clips, condition, search), no_adaptation(network())
    utterances = [each for speech in voices for each in Cluster(network(), options).adapted(speech)]
    Trainer(network(), options, captions).train(learned, utterances)
    return learned


def by_speaker(clips: Sequence[Clip], condition: str, search: LanguageSearch) -> Iterator[list[Speech]]:
    for speaker in dict.fromkeys(clip.speaker for clip in clips):
        own = [clip for clip in clips if clip.speaker == speaker]
        turn = Turn(start=0, end=0, speaker=speaker, gender="female" if own[0].gender == "f" else "male")
        yield [(turn, search, heard(clip, condition)) for clip in own]
