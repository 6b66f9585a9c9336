"""What the aligner gets from a transducer: its letters, at the frames in which it emits them."""

from collections.abc import Callable, Iterator
from contextlib import closing

from asr_engine.align.frame_scores import FrameScores, Spelling, from_words
from asr_engine.audio import Audio
from asr_engine.biasing.session import Biasing
from asr_engine.languages import Language
from asr_engine.records import Guidance, Progress, Turn
from asr_engine.segments import RecognizedWord
from asr_engine.transcriber import Transcriber


class TransducerFrameScorer:
    """It decodes all the audio, with no partition: a transducer is silent where nobody speaks."""

    def __init__(self, transcriber: Transcriber, language: Language) -> None:
        self.name = transcriber.name
        self._transcriber, self._language = transcriber, language
        self._numbers: dict[str, int] = {}

    def score(self, audio: Audio, report: Callable[[Progress], None]) -> FrameScores:
        whole = Turn(start=0.0, end=audio.duration, speaker="", language=self._language.tag)
        windows = self._transcriber.plan_windows(audio, [whole])

        def words() -> Iterator[RecognizedWord]:
            biasing = Biasing(Guidance(lexicon=False))
            with closing(self._transcriber.transcribe(audio, windows, biasing)) as recognized:
                for window, found in recognized:
                    yield from found
                    report(Progress(done=window.end, duration=audio.duration))

        return from_words((self.spell(word.text), word.turn.start, word.turn.end) for word in words())

    def spell(self, written: str) -> Spelling:
        language = self._language
        letters = "".join(map(language.fold, language.spoken_words(written))).replace("'", "")
        return tuple(self._numbers.setdefault(letter, len(self._numbers)) for letter in letters)
