"""What a list of names and terms gains and costs, and how many unknown words HDLA brings in."""

import random
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from asr_engine.biasing.hdla import AdaptableVocabulary
from asr_engine.biasing.lexicon import lexicon_for
from asr_engine.biasing.prefixes import key_of, keys_of
from asr_engine.languages import Language, language_for
from asr_engine.records import Guidance
from benchmarks.fusion.models import news_text
from benchmarks.fusion.runs import Run, Runs
from benchmarks.harness import Clip, print_table
from benchmarks.recognition.errors import difference

_RARE = 5e-6  # of running text


def word_list(runs: Runs) -> None:
    rows, totals = [], np.zeros(5, int)
    for tag in runs.languages:
        heard, language = runs.speech(tag), language_for(tag)
        rare = rare_words(heard.clips, language)
        listed = runs.run(heard, Guidance(words=sorted([*rare, *distractors(heard.clips, language, 1000)])))
        before, after = (errors_by_kind(run, rare) for run in (runs.run(heard), listed))
        figures = np.array([before[0], before[1], after[1], before[2], after[2]])
        totals += figures
        rows.append([tag, *_cells(figures)])
    header = ["", "Rare words said", "Wrong", "With the list", "Change", "Other errors", "With the list"]
    print_table(header, [*rows, ["All", *_cells(totals)]])


def unsaid_words(runs: Runs) -> None:
    """A list of 5,000 words, none of which is said."""
    rows = []
    for tag in runs.languages:
        heard, language = runs.speech(tag), language_for(tag)
        words = distractors(heard.clips, language, 5000)
        plain, listed = runs.run(heard), runs.run(heard, Guidance(words=words))
        counts = [
            sum(word in set(words) for word in language.spoken_words(run.text)) for run in (plain, listed)
        ]
        length = len(language.spoken_words(plain.text))
        rows.append([tag, length, *counts, difference([listed.errors], [plain.errors])])
    print_table(["", "Words", "Listed words written, without the list", "With it", "Errors, points"], rows)


def adapted_vocabulary(runs: Runs) -> None:
    """A word is unknown if its window's vocabulary lacks it."""
    rows = []
    for tag in ("hr", "de"):
        heard, language = runs.speech(tag), language_for(tag)
        vocabulary, run = AdaptableVocabulary(lexicon_for(language)), runs.run(heard)
        lattices = run.lattices
        exchanges = [
            vocabulary.exchange({key for word in lattice.words() for key in keys_of(word, language)})
            for lattice in lattices
        ]
        said = _timed_reference(run, language)
        before = after = 0
        for key, time in said:
            own = [
                exchange
                for lattice, exchange in zip(lattices, exchanges, strict=True)
                if lattice.times[0] <= time <= lattice.times[-1]
            ]
            before += key not in vocabulary
            after += (
                not any(key in each.added or (key in vocabulary and key not in each.dropped) for each in own)
                if own
                else key not in vocabulary
            )
        shares = f"{before / len(said):.1%}", f"{after / len(said):.1%}", f"{after / before - 1:+.0%}"
        rows.append([tag, len(said), round(np.mean([len(each.added) for each in exchanges])), *shares])
    print_table(["", "Words said", "Exchanged in a window", "Unknown before", "After", "Change"], rows)


def rare_words(clips: Sequence[Clip], language: Language) -> set[str]:
    return {word for clip in clips for word in language.spoken_words(clip.text) if _is_rare(word, language)}


def distractors(clips: Sequence[Clip], language: Language, count: int) -> list[str]:
    """Rare words of the news, which are not said."""
    said = key_of(" ".join(clip.text for clip in clips), language)
    words = list(Counter(word for sentence in news_text(language.tag) for word in sentence))
    random.Random(0).shuffle(words)
    fit = (word for word in words if _is_rare(word, language) and key_of(word, language) not in said)
    return [word for word, _ in zip(fit, range(count), strict=False)]


def errors_by_kind(run: Run, rare: Collection[str]) -> tuple[int, int, int]:
    """How many rare words were said, how many of them are wrong, and the errors that touch none of those."""
    language = language_for(run.heard.language)
    said = [unit for clip in run.heard.clips for unit in language.scoring_units(clip.text)]
    spellings = {tuple(language.scoring_units(word)) for word in rare}
    owners: dict[int, int] = {}
    for length in sorted({len(units) for units in spellings}, reverse=True):
        for start in range(len(said)):
            places = range(start, start + length)
            if tuple(said[start : start + length]) in spellings and not any(i in owners for i in places):
                owners |= dict.fromkeys(places, start)
    edits = Levenshtein.editops(said, language.scoring_units(run.text))
    wrong = {owners[edit.src_pos] for edit in edits if edit.tag != "insert" and edit.src_pos in owners}
    others = sum(
        owners.get(edit.src_pos) not in wrong
        and not (edit.tag == "insert" and owners.get(edit.src_pos - 1) in wrong)
        for edit in edits
    )
    return len(set(owners.values())), len(wrong), others


def _timed_reference(run: Run, language: Language) -> list[tuple[str, float]]:
    """Each word that was said, with the time of the recognized word that it aligns with."""
    said = [key_of(word, language) for clip in run.heard.clips for word in language.spoken_words(clip.text)]
    heard = [
        (key_of(spoken, language), (word.start + word.end) / 2)
        for segment in run.transcript.segments
        for word in segment.words
        for spoken in language.spoken_words(word.text)
    ]
    return [
        (said[i], heard[min(block.dest_start + i - block.src_start, max(block.dest_end - 1, 0))][1])
        for block in Levenshtein.opcodes(said, [key for key, _ in heard])
        for i in range(block.src_start, block.src_end)
    ]


def _is_rare(word: str, language: Language) -> bool:
    long_enough = len(word) >= (4 if language.spaced else 2)
    spelled = word.isalpha() and "".join(language.scoring_units(word)).isalpha()
    return long_enough and spelled and lexicon_for(language).frequency(key_of(word, language)) < _RARE


def _cells(figures: np.ndarray) -> list[object]:
    said, wrong, still_wrong, others, others_after = figures
    return [said, wrong, still_wrong, f"{still_wrong / max(wrong, 1) - 1:+.0%}", others, others_after]
