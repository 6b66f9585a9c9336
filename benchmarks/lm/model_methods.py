"""The methods that are judged by perplexity. Each takes the part to report on: "tune" or "test"."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

from asr_engine import lm
from asr_engine.lm.mixing.count_merging import fit_count_weights, merge_counts
from asr_engine.lm.mixing.mixture import Mixture
from asr_engine.lm.text.fillers import add_fillers
from asr_engine.lm.text.sentences import SentenceReader
from asr_engine.lm.training import number_words, train_classes, train_on
from asr_engine.lm.units import Units
from asr_engine.lm.words.word_strings import Criterion, choose_strings
from benchmarks.harness import LANGUAGES
from benchmarks.lm.gains import Gain, perplexity_gain, pooled_gain
from benchmarks.lm.news import Sentences, descriptions, documents, news, other_sources, split_documents


def estimation(part: str) -> Iterator[Gain]:
    text, judged = news("en").train, getattr(news("en"), part)
    full = lm.train(text)
    cut = lm.train(text, lm.Training(min_counts=[2]))
    pruned = lm.prune(full, size=sum(cut.tree.sizes))
    share = f"{sum(cut.tree.sizes) / sum(full.tree.sizes):.0%} of the n-grams"
    witten_bell = lm.train(text, lm.Training(smoothing="witten-bell"))
    yield perplexity_gain("Kneser-Ney, against Witten-Bell", "en", witten_bell, full, judged)
    yield perplexity_gain(
        "4-gram, against trigram", "en", lm.train(text, lm.Training(order=3)), full, judged, "-8%"
    )
    yield perplexity_gain(f"Count cut-offs, to {share}", "en", full, cut, judged)
    yield perplexity_gain("Entropy pruning, to the same size", "en", full, pruned, judged)
    spoken = lm.train(add_fillers(text, "en"), _over_words_of(text, "[breath]", "uh"))
    clean = lm.train(text, _over_words_of(text, "[breath]", "uh"))
    yield perplexity_gain(
        "Fillers and breaths, on text without them", "en", clean, spoken, judged, "about +6%"
    )


def mixing(part: str) -> Iterator[Gain]:
    for language in LANGUAGES:
        parts = news(language)
        options, judged = _over_words_of(parts.train), getattr(parts, part)
        corpora = [number_words(text, options) for text in (parts.train, *other_sources(language).values())]
        models = [train_on(corpus, options) for corpus in corpora]
        best = min(models, key=lambda model: lm.measure_perplexity(model, judged).known_perplexity)
        weights = lm.fit_weights(models, parts.tune)
        merged = lm.merge(models, weights)
        yield perplexity_gain(
            "Merged mixture, against the best source", language, best, merged, judged, "-6%"
        )
        if language in ("en", "hr"):
            exact = Mixture(models, weights)
            yield perplexity_gain(
                "Merging, against the exact mixture", language, exact, merged, judged, "none"
            )
            counted = merge_counts(corpora, fit_count_weights(corpora, weights, parts.tune, options), options)
            yield perplexity_gain(
                "Merged mixture, against count merging", language, counted, merged, judged, "-2% word errors"
            )


def periods(part: str) -> Iterator[Gain]:
    """Brazilian news by year, and Portuguese news, for the newest 200 articles."""
    dated = [(about["date"], text) for about, text in zip(descriptions("pt"), documents("pt"), strict=True)]
    reader, past, newest = SentenceReader("pt"), dated[:-200], [text for _, text in dated[-200:]]
    sources = {"Portugal": other_sources("pt")["pt-PT"]}
    for date, text in past:
        sources.setdefault(max(date or "", "2013")[:4], []).extend(reader.split(text))
    tune, test = (list(reader.split(chain.from_iterable(half))) for half in (newest[:100], newest[100:]))
    everything, judged = list(chain.from_iterable(sources.values())), tune if part == "tune" else test
    options = _over_words_of(everything)
    models = [lm.train(text, options) for text in sources.values()]
    mixed = lm.merge(models, lm.fit_weights(models, tune))
    yield perplexity_gain(
        "A model for each year, against one for all", "pt", lm.train(everything), mixed, judged
    )
    weights = lm.fit_weights(models, tune, select=True)
    chosen = lm.merge(models, weights)
    kept = f"{sum(map(bool, weights))} of {len(models)}, {sum(chosen.tree.sizes) / sum(mixed.tree.sizes):.0%}"
    yield perplexity_gain(
        f"Selecting sources ({kept} of the n-grams)", "pt", mixed, chosen, judged, "about none"
    )


def adaptation(part: str) -> Iterator[Gain]:
    sections = [about["label"] for about in descriptions("en")]
    sport = [text for text, section in zip(documents("en"), sections, strict=True) if section == "sport"]
    source, general = split_documents(sport, "en"), lm.train(other_sources("en")["en.wmt"])
    adapted = lm.adapt(general, source.train)
    yield perplexity_gain(
        "MDI, to a source (BBC sport)", "en", general, adapted, getattr(source, part), "-5%"
    )

    # The model ends in May. It adapts to one day's bulletin in June, and is judged on the next day's.
    reader, first = SentenceReader("zh"), 10 if part == "tune" else 20
    bulletins: dict[str, Sentences] = defaultdict(list)
    for about, text in zip(descriptions("zh-Hans"), documents("zh-Hans"), strict=True):
        bulletins[about["date"]] += reader.split(text)
    model = lm.train(chain.from_iterable(text for date, text in bulletins.items() if date < "2024-06"))
    days = [bulletins[f"2024-06-{day}"] for day in range(first, first + 8)]
    trials = ((model, lm.adapt(model, today), tomorrow) for today, tomorrow in pairwise(days))
    yield pooled_gain("MDI, to the day before (7 days)", "zh", trials)


def classes(part: str) -> Iterator[Gain]:
    for language in LANGUAGES:
        parts = news(language)
        models = [lm.train(parts.train), train_classes(parts.train)]
        mixed = Mixture(models, lm.fit_weights(models, parts.tune))
        yield perplexity_gain(
            "Mixing in a class trigram", language, models[0], mixed, getattr(parts, part), "-2%"
        )


def strings(part: str) -> Iterator[Gain]:
    text, options = news("ja").train, replace(_over_words_of(news("ja").train), order=3)
    plain = lm.train(text, options)
    trials: list[tuple[Criterion, int, str]] = [
        ("ratio", 200, "-19% (1,080)"),
        ("function-words", 200, "-1%"),
        ("short-words", 500, "-3%"),
    ]
    for criterion, number, published in trials:
        units = Units(strings=frozenset(choose_strings(text, "ja", criterion, number)))
        joined = lm.train(text, replace(options, units=units))
        method = f"{number} word strings by {criterion}, in a trigram"
        yield perplexity_gain(method, "ja", plain, joined, getattr(news("ja"), part), published)


def _over_words_of(text: Sentences, *more: str) -> lm.Training:
    return lm.Training(vocabulary={*chain.from_iterable(text), *more})
