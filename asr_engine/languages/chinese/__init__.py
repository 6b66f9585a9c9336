"""Mandarin Chinese, in simplified or traditional characters."""

import copy
import re
from collections.abc import Iterable
from decimal import Decimal

import regex

from asr_engine.languages.chinese import script, sounds
from asr_engine.languages.chinese.longest_match import LongestMatch, foreign_name_spans, is_surname
from asr_engine.languages.chinese.speech import speak
from asr_engine.languages.language import WordClass
from asr_engine.languages.numbers.han import NUMERAL_RUN, spell_chinese
from asr_engine.languages.pronunciation import Phones
from asr_engine.languages.tags import Tag
from asr_engine.languages.text.han import HAN_RUN
from asr_engine.languages.text.spelling import exact_form, word_set
from asr_engine.languages.tokens import TextSpan
from asr_engine.languages.unspaced import UnspacedLanguage, encodable, is_character, merge_spans

_KANA_OR_HANGUL = regex.compile(r"[\p{Hiragana}\p{Katakana}\p{Hangul}]")
_OTHER_WORD = regex.compile(r"[\p{L}--\p{Han}]+", regex.V1)
_LETTERS = regex.compile(r"[\p{L}\p{N}]+")
_FILLERS = re.compile("[嗯呃]+")
_NOT_NUMBERS = re.compile(
    "[统唯同单逐专不]一|一[些般直起定样切致旦再律向贯带路边下体系流共同]|十[分足字]|千万[不别要]|百[姓货科度]|四[川处周]|[九神]州|零[售件食部]|两[岸会]"
)
_PLACE_OR_TEAM = re.compile("(?<=...)[州市省岛队]$")
_SAME_NUMERALS = str.maketrans("〇两兩", "零二二")
_NAME_CLASSES = ("nr", "ns", "nt", "nz")
# By the first letter of jieba's tag.
_CLASSES: dict[str, WordClass] = {
    "v": "verb", "d": "adverb", "m": "number", "a": "adjective", "b": "adjective", "z": "adjective",
    "c": "function", "p": "function", "r": "function", "u": "function", "y": "function",
}  # fmt: skip


class Chinese(UnspacedLanguage):
    filler = "呃"
    function_words = word_set("""
        的 地 得 了 着 过 之 所 等 是 在 有 和 与 及 以及 或 或者 而 而且 并 并且 但 但是 因为 所以 如果
        虽然 由于 从 向 对 对于 把 被 给 为 为了 以 于 由 将 比 跟 也 都 就 还 又 不 没 没有 吗 呢 吧 啊 我
        你 他 她 它 我们 你们 他们 她们 它们 这 那 这个 那个 这些 那些 其 该 此 个 什么 谁 哪 哪个 哪些 哪里
        多少 怎么 如何 为什么
    """)
    _not_numbers = _NOT_NUMBERS
    _elliptic_numbers = True
    _added_words: frozenset[str] = frozenset()
    _splitter = LongestMatch()

    def __init__(self, tag: Tag) -> None:
        super().__init__(tag)
        self._region = tag.region
        self._traditional = tag.script == "Hant" or (not tag.script and tag.region in ("TW", "HK", "MO"))

    def to_script(self, text: str) -> str:
        return script.to_traditional(text, self._region) if self._traditional else script.to_simplified(text)

    def _fold_characters(self, text: str) -> str:
        return text.translate(script.FOLDS)

    def word_spans(self, text: str) -> list[TextSpan]:
        import rjieba

        simplified = script.to_simplified(encodable(text))
        words = [
            (run.start() + start, run.start() + end)
            for run in HAN_RUN.finditer(simplified)
            for _, start, end in rjieba.tokenize(run[0])
        ]
        return merge_spans([*words, *super().word_spans(text)])

    def name_spans(self, text: str) -> list[TextSpan]:
        import rjieba

        spans = super().name_spans(text)
        simplified = script.to_simplified(encodable(text))
        for run in HAN_RUN.finditer(simplified):
            start = run.start()
            for word, tag in rjieba.tag(run[0]):
                if len(word) > 1 and (tag.startswith(_NAME_CLASSES) or tag == "x"):
                    spans.append((start, start + len(word)))
                start += len(word)
        return sorted({*spans, *foreign_name_spans(simplified)})

    def with_words(self, words: Iterable[str]) -> "Chinese":
        """The same language, whose `spoken_words` also knows these."""
        other = copy.copy(self)
        other._added_words = self._added_words | set(map(script.to_simplified, words))
        other._splitter = LongestMatch(other._added_words)
        return other

    def spoken_words(self, sentence: str) -> list[str]:
        spoken = _FILLERS.sub(f" {self.filler} ", exact_form(speak(sentence)))
        words: list[str] = []
        for run in _LETTERS.findall(spoken):
            written, start = self.to_script(run), 0
            for word in self._splitter.split(script.to_simplified(run) if self._traditional else written):
                piece, start = written[start : start + len(word)], start + len(word)
                # Numbers are said, and modelled, one numeral at a time.
                words += piece if NUMERAL_RUN.fullmatch(word.removeprefix("第")) else [piece]
        return words

    def recognizes(self, sentence: str) -> bool:
        characters = sum(map(len, HAN_RUN.findall(sentence)))
        return characters >= max(
            len(_OTHER_WORD.findall(sentence)), 4 * len(_KANA_OR_HANGUL.findall(sentence))
        )

    def is_function_word(self, word: str) -> bool:
        return script.to_simplified(word) in self.function_words

    def word_class(self, word: str) -> WordClass:
        import rjieba

        if not HAN_RUN.match(word) or self.is_function_word(word):
            return super().word_class(word)
        tag = rjieba.tag(script.to_simplified(encodable(word)))[-1][1]
        return "name" if tag.startswith(_NAME_CLASSES) else _CLASSES.get(tag[0], "noun")

    def _speak(self, sentence: str) -> str:
        return _FILLERS.sub("", speak(sentence)).translate(_SAME_NUMERALS)

    def _spell(self, value: Decimal) -> str:
        return spell_chinese(value)

    def _respell(self, match: re.Match[str]) -> str:
        is_year = match.string.startswith("年", match.end())
        return match[0] if is_year and len(match[0]) == 4 else super()._respell(match)

    def _pronounce(self, word: str) -> list[Phones]:
        spoken = script.to_simplified(speak(word))
        return sounds.pronounce(spoken) if is_character(spoken) else super()._pronounce(word)

    def _name_sounds(self, name: str) -> list[Phones]:
        """As a foreign name written by ear, and as a Chinese name that others write in pinyin."""
        if not is_character(name):
            return super()._name_sounds(name)
        name = _PLACE_OR_TEAM.sub("", script.to_simplified(name))
        syllables = [readings[0] for readings in sounds.pinyin(name)]
        words = [syllables, syllables[1:]] if len(name) == 3 and is_surname(name[0]) else [syllables]
        spelled = super()._name_sounds
        return [
            *sounds.as_foreign_name(syllables),
            *(p for word in words for p in spelled("".join(word))[:1]),
        ]
