"""Splits Chinese into the small words that suit a language model, by longest match against a word list.

The list is wordfreq's, less its phrases and open compounds: 博物馆 is 博物 馆, and 一个 is 一 个, as in the
Universal Dependencies treebanks. The rules were tuned on the dev part of Chinese-GSDSimp.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

import regex

_NUMERALS = "〇零一二三四五六七八九十百千万亿两"
# The characters that foreign names are mostly written with.
_SOUND_CHARACTERS = frozenset(
    "尔斯拉克里特德夫阿卡布巴维格瓦尼多科哈罗塔亚奥马普托纳洛米利伊诺基达弗萨雷西姆莱勒帕茨蒂兰曼贝埃奇莫加库迪什菲"
    "塞比伯赫威耶鲁波朗顿伦戈图默穆恩吉切列古索韦坦堡希约乌扎兹森费瑟梅杜迈霍劳凯皮彼麦福谢雅佩博涅努沃哥坎丁蒙卢"
    "罕莎佐摩杰艾因登瓜玛翰舍逊提妮乔厄娜那卜芬辛琳珀撒纽佛赖彻亨奎盖捷冈桑昂孜契肯汀萝娃甫腓芙林安苏丽文门沙法"
    "朔本宾丹士尤妲娅茜莉廷柯柏浩胡瑞根唐汉温沁缪斐狄俄爱史锡内泽奈扬"
)
_SOUND_RUN = regex.compile(f"[{''.join(sorted(_SOUND_CHARACTERS))}]{{2,}}")
_SURNAMES = frozenset(
    "王李张刘陈杨黄赵吴周徐孙马朱胡郭何林罗郑梁谢宋唐许韩冯邓曹彭曾肖萧田董袁潘蒋蔡余杜叶程苏魏吕丁沈姚卢姜崔钟谭"
    "陆汪范廖贾夏韦傅邹孟熊秦邱尹薛阎段雷侯史陶黎贺顾毛郝龚邵钱严戴孔汤习"
)
_FREE_CHARACTERS = frozenset(
    "的了着过在是和与及或为于以之其所而则即亦也都就还又再并不未没无已曾将被把从对向由自跟像让使令给"
    "很最更越较仍却只常可能会要需该此这那各每某几等们个位名我你他她它有到得来去说看"
)
_PLACE_KINDS = "省市县区州镇乡村湖河江山岛街"
_OPEN_PAIR = regex.compile(".[于为着]|.[已未]|并[不非]|[不来][再到说看]|[还只共未已]有")
_COUNTED = regex.compile(f"[{_NUMERALS}这那几数多半][^些样里么数少切起直般定种次分]|[一两多][种次]")
_ATOM = regex.compile(
    rf"第?(?:[0-9]+(?:[.,][0-9]+)*(?:[万亿%多余]+|[A-Za-z]*)|数?[{_NUMERALS}]{{2,}}[多余]?)|第[{_NUMERALS}]"
    r"|[\p{Latin}\p{Greek}\p{Cyrillic}][\p{Latin}\p{Greek}\p{Cyrillic}\p{M}0-9]*"
)
_LONGEST_WORD = 8  # characters
_RARE = 1e-8  # the frequency of a character that the list lacks
_ADDED = 1e-6  # and of a collected word
_ATOM_FREQUENCY = 1e-4
_COMMON = 1e-5
_MIN_STEM_SHARE = 0.1  # of a compound's frequency, that its stem has if it is a word of its own


class LongestMatch:
    """Where matches overlap, the fewest words win, and then the most frequent ones."""

    def __init__(self, extra_words: Iterable[str] = ()) -> None:
        self._extra = frozenset(extra_words)
        self._longest = max([_LONGEST_WORD, *map(len, self._extra)])

    def split(self, text: str) -> list[str]:
        """The pieces add up to the text, which is simplified. Numbers and Latin words stay whole."""
        frequencies = _frequencies()
        best = [(0, 0.0, 0)] * (len(text) + 1)  # for the rest of the text: words, cost, end of the first
        atoms = {match.start(): match.end() for match in _ATOM.finditer(text)}
        for start in reversed(range(len(text))):
            matches = [(start + 1, frequencies.get(text[start], _RARE))]
            if start in atoms:
                matches.append((atoms[start], _ATOM_FREQUENCY))
            for end in range(start + 2, min(start + self._longest, len(text)) + 1):
                word = text[start:end]
                if word in self._extra or (word in frequencies and is_base_word(word)):
                    matches.append((end, frequencies.get(word, _ADDED)))
            best[start] = min(
                (best[end][0] + 1, best[end][1] - math.log(share), end) for end, share in matches
            )
        words, start = [], 0
        while start < len(text):
            words.append(text[start : best[start][2]])
            start = best[start][2]
        return words


def may_be_part_of_name(word: str) -> bool:
    """Whether it is written as foreign names are."""
    return _SOUND_CHARACTERS.issuperset(word)


def foreign_name_spans(text: str) -> list[tuple[int, int]]:
    return [match.span() for match in _SOUND_RUN.finditer(text)]


def is_surname(character: str) -> bool:
    return character in _SURNAMES


def stands_alone(word: str) -> bool:
    """A number, a surname, or a character so common that it is a word wherever it is left over."""
    return word in _SURNAMES or bool(_ATOM.fullmatch(word)) or word in _NUMERALS or word in _FREE_CHARACTERS


@lru_cache(maxsize=1 << 17)
def is_base_word(word: str) -> bool:
    frequencies = _frequencies()
    if word not in frequencies or not (kind := _kind(word)):
        return False
    if len(word) == 2:
        counted = kind in ("m", "mq", "r", "t") and _COUNTED.match(word)
        return not counted and not (_OPEN_PAIR.match(word) and kind in ("v", "d", "u") and word != "认为")
    foreign = sum(character in _SOUND_CHARACTERS for character in word) / len(word)
    if foreign == 1 or (
        kind in ("nr", "ns", "nz", "nrt") and foreign > 0.6 and word[-1] in _SOUND_CHARACTERS
    ):
        return True
    if kind == "nrt" or (kind == "q" and len(word) == 4):
        return True
    if len(word) == 4:
        return kind == "i" and min(frequencies.get(half, 0) for half in (word[:2], word[2:])) < _COMMON
    if len(word) > 4 or word[-1] in _PLACE_KINDS or (kind == "nr" and word[0] in _SURNAMES):
        return False
    return not any(
        is_base_word(stem) and frequencies[stem] > _MIN_STEM_SHARE * frequencies[word]
        for stem in (word[:2], word[1:])
    )


def _kind(word: str) -> str | None:
    """The part of speech in jieba's dictionary, which leaves out the chance pairs that wordfreq has."""
    import rjieba

    tagged = rjieba.tag(word, False)
    return tagged[0][1] if len(tagged) == 1 and tagged[0][1] != "eng" else None


@cache
def _frequencies() -> Mapping[str, float]:
    import wordfreq

    return wordfreq.get_frequency_dict("zh")
