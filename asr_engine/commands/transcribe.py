"""`transcribe`: media files to transcripts."""

import argparse
import sys
from pathlib import Path

from asr_engine import PRESETS
from asr_engine.commands.audio_options import add_audio_options, progress_bar
from asr_engine.commands.guidance import add_guidance_options, guidance_from, lattice_writer
from asr_engine.formats import FORMATS, write_transcript
from asr_engine.records import AudioError, EngineError


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("transcribe", help="turn speech into timed words")
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path)
    add_audio_options(parser)
    parser.add_argument(
        "--preset",
        type=str.lower,
        choices=PRESETS,
        default="standard",
        help="speed against errors; accurate takes a larger model if none is named (default: %(default)s)",
    )
    add_guidance_options(parser)
    parser.add_argument(
        "--format", type=str.lower, choices=FORMATS, default="json", help="(default: %(default)s)"
    )
    parser.add_argument("--output-dir", metavar="DIR", type=Path, help="write DIR/<the file's stem>.<format>")
    parser.add_argument(
        "--lattices", metavar="DIR", type=Path, help="write each window's lattice there, in HTK's format"
    )
    parser.add_argument("--adaptation", metavar="FILE", type=Path, help="from `adapt`, for a CTC model")
    parser.add_argument(
        "--adapt-speakers",
        metavar="HOW,HOW",
        type=lambda names: set(names.lower().replace(",", " ").split()) - {"none"},
        help="for a CTC model: any of normalise, vtln and mllr (default: none)",
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    from asr_engine import Recognizer

    targets = _targets(options.files, options.output_dir, options.format)
    guidance = guidance_from(options)
    recognizer = Recognizer(
        options.model, options.speaker_model, adapt_speakers=options.adapt_speakers, preset=options.preset
    )
    failed = False
    for path, target in targets.items():
        try:
            with progress_bar(path) as report:
                transcript = recognizer.transcribe(
                    path,
                    language=options.language,
                    languages=options.languages,
                    guidance=guidance,
                    adaptation=options.adaptation,
                    on_progress=report,
                    on_lattice=options.lattices and lattice_writer(options.lattices, path.stem),
                )
        except AudioError as error:
            print(f"error: {error}", file=sys.stderr)
            failed = True
            continue
        if not transcript.segments:
            print(f"{path}: no speech found.", file=sys.stderr)
        content = write_transcript(transcript, options.format, path.stem)
        if target:
            target.write_text(content, encoding="utf-8")
        else:
            print(content, end="", flush=True)
    return int(failed)


def _targets(files: list[Path], folder: Path | None, format: str) -> dict[Path, Path | None]:
    """Where each transcript goes. Settled before the work, so that none is lost after it."""
    if folder is None:
        return dict.fromkeys(files)
    sources: dict[Path, Path] = {}
    for path in files:
        target = folder / f"{path.stem}.{format}"
        if sources.setdefault(target, path) != path:
            raise EngineError(f"{sources[target]} and {path} would both be written to {target}. Rename one.")
    folder.mkdir(parents=True, exist_ok=True)
    return {path: target for target, path in sources.items()}
