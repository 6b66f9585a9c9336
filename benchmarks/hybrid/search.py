"""The hybrid search beside greedy decoding and its peers, and what each kind of pruning costs."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np

from asr_engine.ctc.language_search import DecoderOptions, LanguageSearch
from asr_engine.ctc.search.tokens import Settings
from asr_engine.ctc.utterance import POSTERIOR_SCALE
from asr_engine.lattice import confusion_network, consensus
from asr_engine.records import Guidance
from benchmarks.harness import print_table, speech_clips
from benchmarks.hybrid.material import ENGLISH, change, errors, network, news_model, posteriors, rate
from benchmarks.hybrid.peers import TUNED, run_peer

_RUNS = 3  # of which the quickest counts
_WIDE = Settings(beam=25.0, most_tokens=2000, unit_beam=25.0)
_PRUNING = {"beam": (15.0, 10.0, 6.0), "most_tokens": (200, 40, 10, 3), "unit_beam": (12.0, 8.0, 4.0, 2.0)}


def report(part: str, python: str) -> None:
    clips = speech_clips("en", part)
    scores = posteriors(clips)
    runs = {"Greedy": _timed(_greedy, scores)}
    for peer, weights in TUNED.items():
        runs[peer] = min(
            run_peer(python, peer, part, [weights] * (_RUNS if peer == "pyctcdecode" else 1)),
            key=lambda run: run[1],
        )
    for name, search in {
        "n-gram": (True, False),
        "n-gram and lexicon": (True, True),
        "lexicon": (False, True),
    }.items():
        runs[f"{name}, best path"] = _timed(_best_path(_search(*search), Settings(lattice_beam=0.0)), scores)
        runs[f"{name}, consensus"] = _timed(_consensus(_search(*search)), scores)
    counts = {name: errors(clips, texts) for name, (texts, _) in runs.items()}
    print(f"{len(clips)} clips, {counts['Greedy'][:, 1].sum()} words, {sum(map(len, scores)) / 50:.0f} s\n")
    print_table(
        ["Search", "WER %", "Errors against greedy", "Against pyctcdecode", "CPU s", "Speed"],
        [
            [
                name,
                rate(counts[name]),
                change(counts[name], counts["Greedy"]),
                change(counts[name], counts["pyctcdecode"]),
                f"{seconds:.3f}",
                f"{runs['pyctcdecode'][1] / seconds:.1f}",
            ]
            for name, (_, seconds) in runs.items()
        ],
    )


def report_pruning(part: str) -> None:
    """Each kind alone, with the other two wide."""
    clips, rows = speech_clips("en", part), []
    scores, search = posteriors(clips), _search(True, False)
    tried = {f"{k} {v:g}": _WIDE._replace(**{k: v}) for k, values in _PRUNING.items() for v in values}
    for name, settings in {"wide": _WIDE, **tried, "default": Settings()}.items():
        texts, seconds = _timed(_best_path(search, settings), scores, runs=1)
        rows.append([name, rate(errors(clips, texts)), f"{seconds:.2f}"])
    print_table(["Pruning", "WER %", "CPU s"], rows)


@cache
def _search(ngram: bool, lexicon: bool) -> LanguageSearch:
    guidance = Guidance(lm=news_model() if ngram else None, lexicon=lexicon)
    return LanguageSearch(network().alphabet, ENGLISH, guidance, DecoderOptions())


def _timed(decode: Callable, scores: Sequence[np.ndarray], runs: int = _RUNS) -> tuple[list[str], float]:
    decode(scores[0])
    times = []
    for _ in range(runs):
        start = time.process_time()
        texts = [decode(each) for each in scores]
        times.append(time.process_time() - start)
    return texts, min(times)


def _greedy(scores: np.ndarray) -> str:
    alphabet = network().alphabet
    units = (unit for unit, _ in groupby(scores.argmax(axis=1).tolist()))
    return "".join(" " if unit == alphabet.delimiter else alphabet.units[unit] for unit in units)


def _best_path(search: LanguageSearch, settings: Settings) -> Callable[[np.ndarray], str]:
    decoder = replace(search.decoder, settings=settings)
    return lambda scores: " ".join(arc.word for arc in decoder.decode(scores, 0.02).best_path())


def _consensus(search: LanguageSearch) -> Callable[[np.ndarray], str]:
    return lambda scores: " ".join(
        word.word for word in consensus(confusion_network(search.decode(scores, 0.02), POSTERIOR_SCALE, str))
    )
