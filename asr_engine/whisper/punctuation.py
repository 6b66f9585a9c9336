"""Punctuates Chinese and Japanese, where Whisper often writes a space, a Latin mark or nothing.

A punctuated prompt would make it write marks itself, but also skip whole sentences where voices change.
"""

from collections.abc import Sequence
from dataclasses import replace

import regex

from asr_engine.decoding.words import DecodedWord
from asr_engine.languages import Language

_COMMAS = {"zh": "，", "ja": "、"}
_FULL_STOP = "。"
_COMMA_PAUSE = 0.3  # seconds
_FULL_STOP_PAUSE = 0.6
_LEAST_CLAUSE = 4  # characters; a pause after fewer is a hesitation
_CHARACTER = r"[\p{Han}\p{Hiragana}\p{Katakana}ー]"
_LATIN_MARK = regex.compile(rf"(?<={_CHARACTER})[,.?!:;](?!\.)|(?<!\.)[,?!;]$")
_CHARACTERS_APART = regex.compile(rf"{_CHARACTER} {_CHARACTER}")


def punctuated(words: Sequence[DecodedWord], language: Language) -> list[DecodedWord]:
    """Whisper's own marks stay, in full width. Its spaces and the speaker's pauses give the others."""
    if not (comma := _COMMAS.get(language.family)):
        return list(words)
    full_width = dict(zip(",.?!:;", f"{comma}{_FULL_STOP}？！：；", strict=True))
    texts = [_LATIN_MARK.sub(lambda mark: full_width[mark[0]], word.text) for word in words]
    has_marks, clause = any(mark in text for text in texts for mark in (comma, _FULL_STOP)), 0
    for i, word in enumerate(words):
        last = i + 1 == len(words)
        clause += len(word.text.strip())
        if texts[i][-1].isalnum() and not (last and has_marks):
            pause = _FULL_STOP_PAUSE if last else words[i + 1].start - word.end
            spaced = not last and _CHARACTERS_APART.fullmatch(texts[i][-1] + texts[i + 1][:2])
            if spaced or (not has_marks and pause >= _COMMA_PAUSE and (last or clause >= _LEAST_CLAUSE)):
                texts[i] += _FULL_STOP if pause >= _FULL_STOP_PAUSE else comma
        if texts[i][-1] in full_width.values():
            clause = 0
            if not last:
                texts[i + 1] = texts[i + 1].lstrip()
    return [replace(word, text=text) for word, text in zip(words, texts, strict=True)]
