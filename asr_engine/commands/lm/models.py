"""`lm train`, `perplexity`, `prune`, `adapt` and `classes`."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from asr_engine.commands.lm import arguments
from asr_engine.commands.lm.arguments import new_command, number
from asr_engine.commands.lm.output import note, save
from asr_engine.commands.lm.sources import Sources, read_whole, training_of, units_of


def add_parsers(tasks: argparse._SubParsersAction) -> None:
    parser = new_command(tasks, "train", train, "estimate an n-gram model from text")
    arguments.add_texts(parser)
    arguments.add_output(parser)
    arguments.add_training(parser)

    parser = new_command(tasks, "perplexity", perplexity, "print how well a model predicts a text")
    parser.add_argument("model", metavar="MODEL", type=Path, help="an ARPA file, a KenLM binary or a mixture")
    parser.add_argument("texts", metavar="TEXT", type=Path, nargs="+", help=arguments.TEXT_HELP)
    arguments.add_language(parser)
    parser.add_argument("--json", action="store_true", help="print all figures")

    parser = new_command(tasks, "prune", prune, "make a model smaller by entropy pruning")
    parser.add_argument("model", metavar="MODEL", type=Path)
    arguments.add_output(parser)
    limit = parser.add_mutually_exclusive_group(required=True)
    limit.add_argument(
        "--threshold",
        metavar="T",
        type=number(float, 0),
        help="drop each n-gram that lowers perplexity by less than this share, such as 1e-7",
    )
    limit.add_argument("--size", metavar="N", type=number(int, 1), help="keep at most this many n-grams")

    parser = new_command(tasks, "adapt", adapt, "adapt a model to a source or to the day's news, by MDI")
    parser.add_argument("model", metavar="MODEL", type=Path)
    parser.add_argument("texts", metavar="TEXT", type=Path, nargs="+", help=arguments.TEXT_HELP)
    arguments.add_language(parser)
    arguments.add_output(parser)
    parser.add_argument(
        "--power", metavar="P", type=number(float, 0, 1), help="how far to adapt (default: 0.5)"
    )

    parser = new_command(
        tasks, "classes", classes, "cluster the words, and estimate a model of their classes"
    )
    arguments.add_texts(parser)
    arguments.add_output(parser)
    parser.add_argument("--classes", metavar="N", type=number(int, 1, 5000), help="(default: 270)")
    arguments.add_training(parser, order=3)


def train(options: argparse.Namespace) -> None:
    from asr_engine.lm import training

    units = units_of(options)
    model = training.train(Sources(options, units).read(options.texts), training_of(options, units))
    save(model, options.output)


def perplexity(options: argparse.Namespace) -> None:
    from asr_engine.lm.model_files import load_model
    from asr_engine.lm.perplexity import measure_perplexity

    model = load_model(options.model, options.language)
    found = measure_perplexity(model, read_whole(options.texts, options.language, model.units))
    if options.json:
        print(json.dumps(asdict(found)))
        return
    print(f"{found.perplexity:.3f}")
    note(
        f"{found.words:,} words in {found.sentences:,} sentences; "
        f"{found.unknown_words / found.words:.2%} unknown; {found.known_perplexity:.3f} without those"
    )


def prune(options: argparse.Namespace) -> None:
    from asr_engine.lm.model_files import read_model
    from asr_engine.lm.ngrams import pruning

    model = pruning.prune(read_model(options.model), threshold=options.threshold or 0.0, size=options.size)
    save(model, options.output)


def adapt(options: argparse.Namespace) -> None:
    from asr_engine.lm.model_files import read_model
    from asr_engine.lm.ngrams import mdi
    from asr_engine.lm.text.sentences import SentenceReader

    model = read_model(options.model, options.language)
    sentences = SentenceReader(options.language, units=model.units).read(*options.texts)
    model = mdi.adapt(model, sentences, mdi.DEFAULT_POWER if options.power is None else options.power)
    save(model, options.output)


def classes(options: argparse.Namespace) -> None:
    from asr_engine.lm.mixing.clustering import Clustering
    from asr_engine.lm.model_files import write_model
    from asr_engine.lm.training import train_classes

    units = units_of(options)
    model = train_classes(
        Sources(options, units).read(options.texts),
        training_of(options, units),
        Clustering(classes=options.classes or Clustering.classes),
    )
    write_model(model, options.output)
    names = [name for name, _ in model.header.members.values()]
    note(f"Wrote {options.output}: {len(names):,} words in {len(set(names)):,} classes")
