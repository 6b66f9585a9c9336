"""Tells which decoded sentences are not to be trusted, and which speech was left without words."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from asr_engine.decoding.words import DecodedWord
from asr_engine.partition.windows import Window
from asr_engine.records import Doubt

# Whisper learned from subtitle files, and writes their credits where it hears nothing better.
_CREDITS = re.compile(
    r"amara\.org|subtitles? by|subtitled by|transcri(bed|ption) by"
    r"|thank(s| you) for watching|please subscribe"
    r"|untertitel(ung)? (der|des|von|im auftrag|aufgrund)|copyright (wdr|swr|zdf)|fürs zuschauen"
    r"|legendas? (pela|por)|legendado por|obrigad[oa] por assistir|inscreva-se no canal"
    r"|hvala (vam )?(što|sto) pratite|hvala na gledanju|pretplatite se"
    r"|字幕(由|提供|制作|志愿|组|by)|[感谢]谢(大家|您的)?(观看|收看)|不吝点赞|请订阅|明镜与点点"
    r"|視聴.{0,4}ありがとう|チャンネル登録"
)
_PAUSE_MARKS = re.compile(r"[,、。]")  # which may stand anywhere in a credit


@dataclass(frozen=True, slots=True)
class GuardOptions:
    """Tuned with whisper-small on the corpus's `tune` part, and on its one song and one café."""

    least_log_probability: float = -1.0  # a sentence's mean over its tokens
    most_symbol_probability: float = 0.5  # that the model would have marked the sentence as song or noise
    most_opening_symbol_probability: float = 0.04  # the same, for a window that opens amid music or noise
    most_tokens_a_second: float = 22.0  # text that was not said has no time to be said in
    least_gap: float = 1.2  # seconds of voice without words, before they are decoded again


def sung_seconds(words: Sequence[DecodedWord], window: Window, options: GuardOptions) -> float:
    """How much of the window, from its start, is likely to be song or babble.

    The model would open such a window with ♪ or a bracket. Denied that, it writes on as if it heard
    speech, so that first sign must stand for as long as the music or noise goes on.
    """
    if not words or words[0].symbol_probability <= options.most_opening_symbol_probability:
        return 0.0
    return Window(
        tuple(takewhile(lambda piece: piece.background in ("music", "noise"), window.pieces))
    ).seconds


def doubts_about(
    sentence: Sequence[DecodedWord], options: GuardOptions, sung_until: float = 0.0
) -> tuple[Doubt, ...]:
    tokens = sum(word.tokens for word in sentence)
    seconds = sum(word.end - word.start for word in sentence)
    text = unicodedata.normalize("NFKC", "".join(word.text for word in sentence)).lower()
    findings: dict[Doubt, bool] = {
        "loop": any(word.repeated for word in sentence),
        "credit": bool(_CREDITS.search(_PAUSE_MARKS.sub("", text))),
        "unsupported": (
            sum(word.log_probability for word in sentence) < options.least_log_probability * tokens
            or sentence[0].symbol_probability > options.most_symbol_probability
            or sentence[0].start < sung_until
            or tokens > options.most_tokens_a_second * seconds + 2
        ),
    }
    return tuple(doubt for doubt, found in findings.items() if found)
