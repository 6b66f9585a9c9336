"""Fields and filters as masks. Source, date and topic hold for a story, speaker and language for a turn."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import LanguageError
from search.index.snapshot import Snapshot
from search.query.patterns import is_unspaced
from search.records import Access, Filters
from stories.sentences import rules_for

_TAG = re.compile(r"[A-Za-z]{2,3}\b")
# Each language's name in English, German, Portuguese, Croatian, Chinese and Japanese.
_LANGUAGE_NAMES = {
    "en": "english englisch inglês engleski 英语 英文 英語",
    "de": "german deutsch alemão njemački 德语 ドイツ語",
    "pt": "portuguese portugiesisch português portugalski 葡萄牙语 ポルトガル語",
    "hr": "croatian kroatisch croata hrvatski 克罗地亚语 クロアチア語",
    "sr": "serbian serbisch sérvio srpski 塞尔维亚语 セルビア語",
    "bs": "bosnian bosnisch bósnio bosanski 波斯尼亚语 ボスニア語",
    "zh": "chinese chinesisch chinês kineski 中文 汉语 中国語 mandarin",
    "ja": "japanese japanisch japonês japanski 日语 日本語",
}


def aired_between(snapshot: Snapshot, first: date | None, last: date | None) -> np.ndarray:
    """A partial date passes if any of its days does. An unknown one never passes."""
    return (snapshot.last_day >= (first or date.min).toordinal()) & (
        snapshot.first_day <= (last or date.max).toordinal()
    )


def surely_between(snapshot: Snapshot, first: date | None, last: date | None) -> np.ndarray:
    return (snapshot.first_day >= (first or date.min).toordinal()) & (
        snapshot.last_day <= (last or date.max).toordinal()
    )


def from_sources(snapshot: Snapshot, sources: Iterable[int]) -> np.ndarray:
    wanted = set(sources)
    return np.array([source in wanted for source in snapshot.source_ids.tolist()], bool)[snapshot.source]


def accessible(snapshot: Snapshot, access: Access) -> np.ndarray:
    mask = from_sources(snapshot, access.sources)
    if access.admitted:
        mask |= np.isin(snapshot.recording, list(access.admitted))
    if access.withheld:
        mask &= ~np.isin(snapshot.recording, list(access.withheld))
    return mask & snapshot.live


def sources_named(name: str, sources: Mapping[int, str]) -> list[int]:
    """The source with just that name, or else those whose names hold all its words."""
    words = name_words(name)
    same = [source for source, full in sources.items() if name_words(full) == words]
    return same or [source for source, full in sources.items() if words and words <= name_words(full)]


def people_named(name: str, people: Mapping[int, Sequence[str]]) -> list[int]:
    """“Merkel” finds “Angela Merkel”, by any of a person's names."""
    words = name_words(name)
    return [pk for pk, names in people.items() if words and any(words <= name_words(each) for each in names)]


def shortest_names(names: Iterable[str]) -> list[str]:
    """Without those that hold another, so that “Angela Merkel” is not also counted as “Merkel”."""
    padded = {f" {' '.join(name.casefold().split())} ": name for name in names}

    def holds(long: str, short: str) -> bool:
        return long != short and (short.strip() if is_unspaced(short) else short) in long

    return [name for long, name in padded.items() if not any(holds(long, short) for short in padded)]


def turns_by_name(snapshot: Snapshot, name: str, people: Iterable[int]) -> np.ndarray:
    """Those of the people, and of speakers whom the transcript itself calls so."""
    words = name_words(name)
    labels = [label for label, full in snapshot.speakers.items() if words and words <= name_words(full)]
    return np.isin(snapshot.turn_speaker, labels + _labels_of(snapshot, people))


def turns_in_languages(snapshot: Snapshot, tags: Iterable[str]) -> np.ndarray:
    return np.isin(snapshot.turn_language, language_labels(snapshot.languages, tags))


def language_labels(languages: Mapping[int, str], tags: Iterable[str]) -> list[int]:
    """A tag takes its variants too."""
    wanted = tuple(f"{_usual_spelling(tag)}-" for tag in tags)
    return [label for label, tag in languages.items() if f"{tag}-".startswith(wanted)]


def unknown_languages(tags: Iterable[str]) -> list[str]:
    return [tag for tag in tags if not _TAG.match(_usual_spelling(tag))]


def stories_with(snapshot: Snapshot, turns: np.ndarray) -> np.ndarray:
    mask = np.zeros(snapshot.size, bool)
    mask[snapshot.turn_story[turns]] = True
    return mask


def filtered_stories(snapshot: Snapshot, filters: Filters, visible: np.ndarray) -> np.ndarray:
    mask = visible & ~snapshot.is_attachment
    if not filters.adverts:
        mask &= ~snapshot.is_advert
    if filters.sources:
        mask &= from_sources(snapshot, filters.sources)
    if filters.recordings:
        mask &= np.isin(snapshot.recording, [each for each in filters.recordings if 0 <= each < 2**63])
    if filters.topics:
        labels = [label for label, code in snapshot.topics.items() if code in filters.topics]
        labelled = np.zeros(snapshot.size, bool)
        labelled[snapshot.topic_story[np.isin(snapshot.topic, labels)]] = True
        mask &= labelled
    if filters.aired_from or filters.aired_to:
        between = surely_between if filters.surely_within else aired_between
        mask &= between(snapshot, filters.aired_from, filters.aired_to)
    return mask


def filtered_turns(snapshot: Snapshot, filters: Filters) -> np.ndarray | None:
    """None if the filters say nothing of turns."""
    mask = turns_in_languages(snapshot, filters.languages) if filters.languages else None
    if filters.speakers or filters.said_by:
        labels = [label for label, name in snapshot.speakers.items() if name in filters.speakers]
        mask = both(mask, np.isin(snapshot.turn_speaker, labels + _labels_of(snapshot, filters.said_by)))
    return mask


def both(one: np.ndarray | None, other: np.ndarray | None) -> np.ndarray | None:
    return other if one is None else one if other is None else one & other


def _labels_of(snapshot: Snapshot, people: Iterable[int]) -> list[int]:
    wanted = set(people)
    return [label for label, person in snapshot.people.items() if person in wanted]


def _usual_spelling(tag: str) -> str:
    for code, names in _LANGUAGE_NAMES.items():
        if (words := name_words(tag)) and words <= name_words(names):
            return code
    try:
        return language_for(tag).tag
    except LanguageError:
        return tag


@lru_cache(maxsize=50_000)
def name_words(name: str) -> frozenset[str]:
    """Blind to case and diacritics, and to Serbian's two scripts."""
    latin = rules_for("sr-Latn").to_script(name).casefold().replace("đ", "dj")
    return frozenset(
        re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", latin)))
    )
