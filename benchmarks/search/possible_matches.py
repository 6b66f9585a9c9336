"""How many rare words that the recognizer missed are found as possible matches, and at what precision.

python -m benchmarks.search.possible_matches [--part tune|test] [--name NAME]

It shares its transcripts with `python -m benchmarks.fusion` under the same name.
"""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.languages import Language, language_for
from asr_engine.records import Segment
from benchmarks.command import benchmark_parser
from benchmarks.fusion.rare_words import distractors, rare_words
from benchmarks.fusion.runs import Run, Runs, add_run_options
from benchmarks.harness import print_table
from benchmarks.intervals import interval, resamples
from benchmarks.search.parallel_sets import view_of
from benchmarks.voices import samples_of
from search.index.documents import Story
from search.records import Mode, Request
from search.searcher import Search, View

UNSAID_WORDS = 1000
_PAUSE_S = 0.2  # after each utterance of the joined file
MISSED, WON, WRONG, WRONG_UNSAID = range(4)


def utterances(run: Run) -> list[list[Segment]]:
    """The transcript, shared out to the utterances by each word's middle."""
    ends = np.cumsum([len(samples_of(clip.path)) / SAMPLE_RATE + _PAUSE_S for clip in run.heard.clips])[:-1]
    shares: list[list[Segment]] = [[] for _ in run.heard.clips]
    for segment in run.transcript.segments:
        spanned = zip(segment.words, segment.word_spans(), strict=True)
        for number, group in groupby(
            spanned, lambda each: ends.searchsorted((each[0].start + each[0].end) / 2)
        ):
            words, spans = zip(*group, strict=True)
            text = segment.text[spans[0][0] : spans[-1][1]]
            shares[number].append(
                replace(segment, start=words[0].start, end=words[-1].end, text=text, words=words)
            )
    return shares


def indexed(texts: Sequence[Sequence[Segment]], language: str, path: Path) -> View:
    stories = [
        Story(recording=n, source=1, sentences=each, language=language) for n, each in enumerate(texts)
    ]
    return view_of(stories, path)


def found(view: View, word: str, mode: Mode) -> set[int]:
    return {
        hit.moment.recording for hit in Search(view, Request(text=word, mode=mode, limit=1000)).results().hits
    }


def tally(run: Run, unsaid_words: int = UNSAID_WORDS) -> np.ndarray:
    """(utterances, 4): see MISSED and the others. With no vectors, `both` adds only possible matches."""
    clips, rules = run.heard.clips, language_for(run.heard.language)
    counts = np.zeros((len(clips), 4), int)
    with tempfile.TemporaryDirectory() as folder:
        heard = indexed(utterances(run), rules.tag, Path(folder, "heard"))
        said = indexed(
            [[Segment(start=0, end=1, text=clip.text)] for clip in clips], rules.tag, Path(folder, "said")
        )
        for word, is_said in _queries(run, unsaid_words):
            if not (offered := found(heard, word, "both")) and not is_said:
                continue
            true, sure = found(said, word, "words"), found(heard, word, "words")
            counts[list(offered - sure - true), WRONG if is_said else WRONG_UNSAID] += 1
            if is_said:
                counts[list(true - sure), MISSED] += 1
                counts[list((true - sure) & offered), WON] += 1
    return counts


def _queries(run: Run, unsaid_words: int) -> Iterator[tuple[str, bool]]:
    clips, rules = run.heard.clips, language_for(run.heard.language)
    yield from ((word, True) for word in one_form_each(rare_words(clips, rules), rules))
    yield from ((word, False) for word in (distractors(clips, rules, unsaid_words) if unsaid_words else ()))


def one_form_each(words: Iterable[str], rules: Language) -> Iterator[str]:
    """Forms of one word find the same utterances, and would count them again."""
    seen: set[str] = set()
    for word in sorted(words):
        keys = {key for token in rules.readings(word)[0] for key in token.keys} if rules.spaced else {word}
        if seen.isdisjoint(keys):
            yield word
        seen |= keys


def row(name: str, counts: np.ndarray) -> list[object]:
    def shares(sums: np.ndarray) -> np.ndarray:
        missed, won, wrong, _ = sums
        return won / np.maximum([missed, won + wrong], 1)

    draws = resamples(len(counts), 2000)
    replicates = np.array([shares(sums) for sums in counts[draws].sum(axis=1)])
    cells = [
        "{:.2f} ({:.2f} to {:.2f})".format(share, *interval(drawn))
        for share, drawn in zip(shares(counts.sum(axis=0)), replicates.T, strict=True)
    ]
    return [name, *counts.sum(axis=0)[: WON + 1], *cells, counts[:, WRONG_UNSAID].sum()]


def main() -> None:
    parser = benchmark_parser(__doc__)
    add_run_options(parser)
    runs = Runs(parser.parse_args())
    tallies = {language: tally(runs.run(runs.speech(language))) for language in runs.languages}
    rows = [row(*each) for each in [*tallies.items(), ("All", np.concatenate(list(tallies.values())))]]
    print_table(
        ["", "Missed", "Won back", "Share", "Precision", f"False for {UNSAID_WORDS:,} unsaid words"], rows
    )


if __name__ == "__main__":
    main()
