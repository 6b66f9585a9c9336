"""Speed, errors and memory beside faster-whisper and whisper.cpp: python -m benchmarks.recognition.speed

The systems take turns on the same bulletins, each in a fresh process, and all are told the language.
A time runs from the file to timed words, with the model loaded and warm. Ours include the partitioner.
"""

import argparse
import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from asr_engine.hardware import usable_cores
from benchmarks.bulletins import Bulletin
from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, machine, scratch, speech_clips
from benchmarks.recognition.material import programme
from benchmarks.recognition.speed_tables import Result, print_tables
from benchmarks.recognition.systems import OURS, TITLES, Run, System, add_system_options, started

_USUAL = [name for name in TITLES if name != "stock"]


def measure(name: str, bulletins: dict[str, Bulletin], options: argparse.Namespace) -> dict[str, Run]:
    # We load a lexicon for each language. The peers load nothing more after their first file.
    to_warm = list(bulletins) if name in OURS else ["en"]
    if name in OURS:
        with started(name, options) as system:  # building our caches on first use is no part of the peak
            _warm(system, to_warm)
    with started(name, options) as system:
        _warm(system, to_warm)
        return {language: system(bulletin.path, language) for language, bulletin in bulletins.items()}


def _warm(system: System, languages: list[str]) -> None:
    for language in languages:
        system(speech_clips(language, "tune")[0].path, language)


def _results_folder(bulletins: dict[str, Bulletin], model: str) -> Path:
    """One for all runs that can be compared."""
    conditions = [model, usable_cores(), machine(), *(bulletin.path.name for bulletin in bulletins.values())]
    return scratch(f"speed/{hashlib.sha256(repr(conditions).encode()).hexdigest()[:12]}")


def _options() -> argparse.Namespace:
    parser = benchmark_parser(__doc__)
    add_system_options(parser)
    parser.add_argument("--seconds", type=float, default=1800, help="of audio in all (default: %(default)s)")
    parser.add_argument("--languages", nargs="+", choices=LANGUAGES, default=LANGUAGES)
    parser.add_argument("--systems", nargs="*", choices=TITLES, default=_USUAL, help="those to run")
    parser.add_argument("--saved", action="store_true", help="show the other systems as they last ran")
    return parser.parse_args()


def main() -> None:
    options = _options()
    bulletins = programme(options.part, options.seconds, list(dict.fromkeys(options.languages)))
    folder = _results_folder(bulletins, options.model)
    print(f"{options.model}, the corpus's {options.part} part, {usable_cores()} threads; {machine()}")
    print(f"Words and times are saved in {folder}\n", flush=True)

    results: dict[str, Result] = {}
    for name in options.systems:
        runs = measure(name, bulletins, options)
        (folder / f"{name}.json").write_text(json.dumps({key: asdict(run) for key, run in runs.items()}))
        results[name] = Result(TITLES[name], runs, bulletins)
        print(results[name], flush=True)
    for name in TITLES.keys() - results.keys():
        if options.saved and (file := folder / f"{name}.json").exists():
            runs = {language: Run(**run) for language, run in json.loads(file.read_text()).items()}
            results[name] = Result(f"{TITLES[name]} (an earlier run)", runs, bulletins)
    print()
    print_tables({name: results[name] for name in TITLES if name in results}, bulletins)


if __name__ == "__main__":
    main()
