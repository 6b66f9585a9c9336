"""Japanese."""

import re
from collections.abc import Iterator
from decimal import Decimal

import regex

from asr_engine.languages.japanese import sounds
from asr_engine.languages.japanese.morphology import Morpheme, analyze, inflecting_lemmas
from asr_engine.languages.japanese.speech import speak
from asr_engine.languages.language import Language, WordClass
from asr_engine.languages.numbers.han import spell_japanese
from asr_engine.languages.pronunciation import Phones
from asr_engine.languages.text.han import character_folds
from asr_engine.languages.text.spelling import exact_form, word_set
from asr_engine.languages.tokens import LEMMA_PREFIX, Reading, TextSpan, Token, distinct
from asr_engine.languages.unspaced import UnspacedLanguage, is_character, merge_spans, with_wholes

__all__ = ["Morpheme", "analyze"]

_KANA = regex.compile(r"[\p{Hiragana}\p{Katakana}]")
_HAN = regex.compile(r"\p{Han}")
_OTHER_WORD = regex.compile(r"[\p{L}--[\p{Han}\p{Hiragana}\p{Katakana}ー]]+", regex.V1)
_KATAKANA_WORD = regex.compile(r"\p{Katakana}[\p{Katakana}ーｰﾞﾟ]+")
_LETTERS = regex.compile(r"[\p{L}\p{N}\p{M}]+")
_FILLERS = re.compile("えー+っ?と|ええと|えっと|(?<![ぁ-ゖ])(?:えー+|あのー+|あのう|うーん)")
_NOT_NUMBERS = re.compile(
    "[統唯同単均]一|一[緒般部方番応切体定致層旦環連斉律時]|[九]州|四[国季]|[三二]重|千[葉代]|八[王百]|十[分字]|百[貨科]"
)
_OLD_FORMS = character_folds(["t2jp"])
_SHORTEST_NAME_IN_RUN = 3  # characters
_LONGEST_WITHOUT_KANA = 12  # characters; a longer sentence is Chinese


class Japanese(UnspacedLanguage):
    filler = "えー"
    function_words = word_set("""
        の に は を が と で も へ や か な ね よ から まで より など ば て し ので のに ながら けど けれど
        だけ しか ほど だ です でし でしょう だっ だろう た ます まし ませ ん ない なかっ ず ぬ う れ れる
        られ られる せ せる たい する いる い ある あっ あり さ この その あの これ それ あれ しかし また
        そして および
    """)
    _not_numbers = _NOT_NUMBERS
    _elliptic_numbers = False

    def _fold_characters(self, text: str) -> str:
        return text.translate(_OLD_FORMS)

    def word_spans(self, text: str) -> list[TextSpan]:
        characters = super().word_spans(text)
        starts, ends = {start for start, _ in characters}, {end for _, end in characters}
        words = [(m.start, m.end) for m in analyze(text) if m.start in starts and m.end in ends]
        return merge_spans([*words, *characters])

    def term_spans(self, query: str) -> list[TextSpan]:
        inflected = [(morpheme.start, end) for morpheme, end in _with_endings(analyze(query))]
        return merge_spans([*super().term_spans(query), *inflected])

    def readings(self, query: str) -> list[Reading]:
        characters = Language.tokens(self, query)
        morphemes = analyze(query)
        words = list(_lemma_tokens(query, morphemes, characters))
        readings = [
            *super().readings(query),
            with_wholes(characters, {word: word.end - word.start for word in words}),
        ]
        if len(morphemes) == 1 and characters and morphemes[0].word_class == "noun":
            # 子ども also finds 子供, and 子供 finds 子ども.
            whole = characters[0]._replace(end=characters[-1].end, exact=exact_form(morphemes[0].surface))
            readings.append((whole._replace(keys=(_lemma_key(morphemes[0]),)),))
            if _is_respelled(morphemes[0]) and len(morphemes[0].lemma) > 1:
                standard = Language.tokens(self, morphemes[0].lemma)
                readings.append(tuple(token._replace(start=whole.start, end=whole.end) for token in standard))
        if (
            len(morphemes) == 1
            and characters
            and len(query) > 1
            and (lemmas := inflecting_lemmas(query.strip()))
        ):
            keys = tuple(dict.fromkeys(LEMMA_PREFIX + lemma for lemma in lemmas))
            readings.append((characters[0]._replace(end=characters[-1].end, keys=keys),))
        return distinct(readings)

    def name_spans(self, text: str) -> list[TextSpan]:
        names = [(m.start, m.end) for m in analyze(text) if m.word_class == "name"]
        katakana = [match.span() for match in _KATAKANA_WORD.finditer(text)]
        return merge_spans([*super().name_spans(text), *names, *katakana])

    def spoken_words(self, sentence: str) -> list[str]:
        words = []
        for n, stretch in enumerate(_FILLERS.split(exact_form(speak(sentence)))):
            words += [self.filler] if n else []
            words += [word for morpheme in analyze(stretch) for word in _LETTERS.findall(morpheme.surface)]
        return words

    def recognizes(self, sentence: str) -> bool:
        kana, kanji = len(_KANA.findall(sentence)), len(_HAN.findall(sentence))
        return kana + kanji >= len(_OTHER_WORD.findall(sentence)) and (
            kana > 0 or kanji <= _LONGEST_WITHOUT_KANA
        )

    def word_class(self, word: str) -> WordClass:
        morphemes = [] if word in self.function_words else analyze(word)
        return morphemes[0].word_class if morphemes else super().word_class(word)

    def is_function_word(self, word: str) -> bool:
        if word in self.function_words:
            return True
        morphemes = analyze(word)
        return bool(morphemes) and all(
            m.word_class == "function" or m.surface in self.function_words for m in morphemes
        )

    def _whole_words(self, text: str, characters: list[Token]) -> Iterator[Token]:
        yield from super()._whole_words(text, characters)
        yield from _lemma_tokens(text, analyze(text), characters)

    def _speak(self, sentence: str) -> str:
        return _FILLERS.sub("", speak(sentence))

    def _spell(self, value: Decimal) -> str:
        return spell_japanese(value)

    def _pronounce(self, word: str) -> list[Phones]:
        spoken = speak(word)
        return sounds.pronounce(_reading(spoken)) if is_character(spoken) else super()._pronounce(word)

    def _name_sounds(self, name: str) -> list[Phones]:
        """Of the whole, and of each word in it: first name and surname are often written as one."""
        if not is_character(name):
            return super()._name_sounds(name)
        words = [m.surface for m in analyze(name) if len(m.surface) >= _SHORTEST_NAME_IN_RUN]
        return [p for word in dict.fromkeys([name, *words]) for p in sounds.as_foreign_name(_reading(word))]


def _reading(word: str) -> str:
    return (
        "".join(morpheme.reading or morpheme.surface for morpheme in analyze(word))
        if _HAN.search(word)
        else word
    )


def _with_endings(morphemes: list[Morpheme]) -> Iterator[tuple[Morpheme, int]]:
    """Each verb and adjective, and where its auxiliaries end: 食べ and ました."""
    for n, morpheme in enumerate(morphemes):
        if morpheme.inflects:
            end = morpheme.end
            for following in (morphemes[m] for m in range(n + 1, len(morphemes))):
                is_ending = following.part_of_speech[0] == "助動詞" or (
                    following.part_of_speech[1] == "接続助詞" and following.surface in ("て", "で", "ば")
                )
                if following.start != end or not is_ending:
                    break
                end = following.end
            yield morpheme, end


def _lemma_tokens(text: str, morphemes: list[Morpheme], characters: list[Token]) -> Iterator[Token]:
    """For the words that may be written otherwise than their lemma."""
    positions = {token.start: token.position for token in characters}
    respelled = [(morpheme, morpheme.end) for morpheme in morphemes if _is_respelled(morpheme)]
    for morpheme, end in [*_with_endings(morphemes), *respelled]:
        if morpheme.start in positions:
            exact = exact_form(text[morpheme.start : end])
            yield Token(positions[morpheme.start], morpheme.start, end, exact, (_lemma_key(morpheme),))


def _is_respelled(morpheme: Morpheme) -> bool:
    return (
        morpheme.word_class == "noun"
        and (morpheme.lemma != morpheme.surface or len(morpheme.lemma) == 1)
        and is_character(morpheme.surface)
        and is_character(morpheme.lemma)
    )


def _lemma_key(morpheme: Morpheme) -> str:
    return LEMMA_PREFIX + "".join(morpheme.lemma.split())
