"""`lattice`: the words of lattices in HTK's format, rescored if a model is given."""

import argparse
from pathlib import Path

from asr_engine.languages import language_for
from asr_engine.records import Guidance


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("lattice", help="rescore word lattices, and print their words")
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="in HTK's format (SLF)")
    parser.add_argument("--language", metavar="L", required=True)
    parser.add_argument("--lm", metavar="FILE", help="add this model's scores to the lattice's own")
    parser.add_argument("--lm-weight", metavar="W", type=float, default=0.3, help="(default: %(default)s)")
    parser.add_argument(
        "--show",
        type=str.lower,
        choices=("consensus", "best", "network", "slf"),
        default="consensus",
        help="the likeliest words, the best path, the confusion network or SLF (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from asr_engine.biasing.lexicon import lexicon_for
    from asr_engine.biasing.rescoring import rescored
    from asr_engine.biasing.session import BiasingOptions
    from asr_engine.lattice import confusion_network, consensus, read_slf, to_slf
    from asr_engine.lm import load_model

    language, weight = language_for(options.language), Guidance(weight=options.lm_weight).weight or 0.0
    model = load_model(options.lm, language.tag) if options.lm else None
    gap = " " if language.spaced else ""
    for path in options.files:
        lattice = read_slf(path, language.tag)
        if model:
            lattice = rescored(lattice, model, lexicon_for(language), weight, BiasingOptions().ngram_share)
        if options.show == "slf":
            print(to_slf(lattice, path.stem), end="")
        elif options.show == "best":
            print(gap.join(arc.word.strip() for arc in lattice.best_path()))
        else:
            # Other recognizers weigh the language model by 10 or more, which makes posteriors too sharp.
            network = confusion_network(lattice, 1 / max(lattice.language_weight, 1.0))
            if options.show == "consensus":
                print(gap.join(choice.word.strip() for choice in consensus(network)))
                continue
            for slot in network:
                competitors = (f"{choice.word.strip() or '-'} {choice.posterior:.3f}" for choice in slot)
                print(f"{slot[0].start:.2f}", f"{slot[0].end:.2f}", *competitors, sep="\t")
