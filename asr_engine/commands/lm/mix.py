"""`lm mix`: one model from several sources."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from asr_engine.commands.lm import arguments
from asr_engine.commands.lm.output import save
from asr_engine.commands.lm.sources import Sources, read_whole, training_of, units_of
from asr_engine.records import ModelError

if TYPE_CHECKING:
    from asr_engine.lm.language_model import LanguageModel
    from asr_engine.lm.ngrams.corpus import Corpus
    from asr_engine.lm.training import Training
    from asr_engine.lm.units import Units

Texts = dict[str, list[Path]]  # the files of each source, by its name; none for a source that is a model


def add_parsers(tasks: argparse._SubParsersAction) -> None:
    parser = arguments.new_command(tasks, "mix", mix, "mix models or texts, and print the weight of each")
    arguments.add_texts(parser, "SOURCE", "each a model, a text file, or a folder of text")
    arguments.add_output(parser, "one merged ARPA model; or, ending in .json, the models' names and weights")
    weights = parser.add_mutually_exclusive_group(required=True)
    weights.add_argument("--held-out", metavar="TEXT", type=Path, help="fit the weights to this text")
    weights.add_argument(
        "--weights", metavar="W,W", type=arguments.numbers(float, 0), help="one for each source"
    )
    parser.add_argument(
        "--period",
        choices=("year", "month", "day"),
        help="split each folder into sources by the dates in its paths",
    )
    parser.add_argument(
        "--select", action="store_true", help="drop the sources that hardly help the held-out text"
    )
    parser.add_argument(
        "--merge-counts", action="store_true", help="add weighted counts, and estimate one model"
    )
    arguments.add_training(parser)


def mix(options: argparse.Namespace) -> None:
    from asr_engine.lm.mixing.mixture_file import is_mixture_file

    if options.select and not options.held_out:
        raise ModelError("--select needs --held-out text to judge the sources by.")
    sources = _find_sources(options)
    if is_mixture_file(options.output):
        weights = _name_models(options, sources)
    elif options.merge_counts:
        weights = _merge_counts(options, sources)
    else:
        weights = _merge_models(options, sources)
    for name, weight in zip(sources, weights, strict=True):
        print(f"{weight:.4f}\t{name}")


def _find_sources(options: argparse.Namespace) -> Texts:
    from asr_engine.lm.mixing.periods import group_by_period
    from asr_engine.lm.text.paragraphs import is_model_file, text_files

    sources: Texts = {}
    for path in options.texts:
        files = text_files([path])
        if options.texts.count(path) > 1:
            raise ModelError(f"{path} is named twice.")
        if options.period and path.is_dir():
            periods = group_by_period(files, path, options.period)
            sources |= {f"{path} {period}": dated for period, dated in periods.items()}
        else:
            sources[str(path)] = [] if is_model_file(path, options.language) else files
    return sources


def _name_models(options: argparse.Namespace, sources: Texts) -> list[float]:
    from asr_engine.lm.mixing.mixture_file import write_mixture
    from asr_engine.lm.model_files import load_model
    from asr_engine.lm.units import common_units

    if any(sources.values()) or options.merge_counts:
        raise ModelError(
            "A .json mixture names models, but no texts or mixtures. Run `lm train` on each text first."
        )
    models = [load_model(name, options.language) for name in sources]
    weights = _weights(options, models, _held_out(options, common_units([model.units for model in models])))
    write_mixture(options.output, list(sources), weights)
    return weights


def _merge_models(options: argparse.Namespace, sources: Texts) -> list[float]:
    from asr_engine.lm.mixing.merging import merge
    from asr_engine.lm.model_files import read_model
    from asr_engine.lm.training import train_on
    from asr_engine.lm.units import Units, common_units

    given = {name: read_model(name, options.language) for name, files in sources.items() if not files}
    units = [model.units for model in given.values()]
    if (asked := units_of(options)) != Units() or not given:
        units.append(asked)
    training = training_of(options, common_units(units))
    held_out = _held_out(options, training.units)
    corpora = _read_corpora(options, sources, training, held_out)
    models = [given[name] if name in given else train_on(corpora[name], training) for name in sources]
    weights = _weights(options, models, held_out)
    save(merge(models, weights), options.output)
    return weights


def _merge_counts(options: argparse.Namespace, sources: Texts) -> list[float]:
    from asr_engine.lm.mixing.count_merging import fit_count_weights, merge_counts
    from asr_engine.lm.training import train_on

    if not all(sources.values()):
        raise ModelError("--merge-counts needs texts: a model no longer has its counts.")
    training = training_of(options, units_of(options))
    held_out = _held_out(options, training.units)
    corpora = list(_read_corpora(options, sources, training, held_out).values())
    weights = _weights(options, [train_on(corpus, training) for corpus in corpora], held_out)
    if held_out:
        weights = fit_count_weights(corpora, weights, held_out, training)
    save(merge_counts(corpora, weights, training), options.output)
    return weights


def _held_out(options: argparse.Namespace, units: "Units") -> list[list[str]]:
    return list(read_whole([options.held_out], options.language, units)) if options.held_out else []


def _weights(
    options: argparse.Namespace, models: Sequence["LanguageModel"], held_out: list[list[str]]
) -> list[float]:
    from asr_engine.lm.mixing.mixture import fit_weights
    from asr_engine.lm.mixing.weights import normalised_weights

    if held_out:
        return fit_weights(models, held_out, select=options.select)
    return normalised_weights(options.weights, len(models))


def _read_corpora(
    options: argparse.Namespace, sources: Texts, training: "Training", held_out: list[list[str]]
) -> dict[str, "Corpus"]:
    """Over one vocabulary, and without the held-out sentences, which would flatter their source."""
    from asr_engine.lm.ngrams.corpus import all_words
    from asr_engine.lm.ngrams.workspace import Workspace
    from asr_engine.lm.training import number_words

    reading, workspace = Sources(options, training.units, held_out), Workspace(training.memory_mb)
    corpora = {
        name: number_words(reading.read(files, name), training, workspace)
        for name, files in sources.items()
        if files
    }
    words = all_words(corpus.words for corpus in corpora.values())
    return {name: corpus.with_vocabulary(words) for name, corpus in corpora.items()}
