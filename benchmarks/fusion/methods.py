"""Error rates: faster-whisper's, and ours with each method."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.io import wavfile

from asr_engine.audio import SAMPLE_RATE
from asr_engine.languages import language_for
from asr_engine.records import Guidance
from asr_engine.scoring.error_rate import text_errors
from benchmarks.fusion import models
from benchmarks.fusion.material import Speech, peer_text
from benchmarks.fusion.runs import Run, Runs
from benchmarks.harness import corpus, print_table
from benchmarks.recognition.errors import Tally, difference, rate, tally
from benchmarks.voices import over_bed, samples_of, sound_path
from tests.support.installation import Installation

_DEFAULT = "+ lexicon (the default)"
_NOISE_DECIBELS = 5  # below the speech


def methods(runs: Runs) -> None:
    options, table = runs.options, dict[str, list[Tally]]()
    for language in runs.languages:
        heard = runs.speech(language)
        if options.peer_python:
            text = peer_text(heard, options)
            table.setdefault("faster-whisper", []).append(tally(heard.clips, text, language))
        for name, run in {
            "Our search, best path": runs.run(heard, Guidance(lexicon=False), consensus=False),
            "+ consensus (`--lm none`)": runs.run(heard, Guidance(lexicon=False)),
            _DEFAULT: runs.run(heard),
            "Default + adapted vocabulary": runs.run(heard, Guidance(adapt_vocabulary=True)),
            "Default + rescoring, news 4-gram and classes": runs.run(
                heard, Guidance(rescoring_lm=models.large_model(language))
            ),
            "Default + news trigram in the search": runs.run(
                heard, Guidance(lm=models.news_trigram(language))
            ),
        }.items():
            table.setdefault(name, []).append(run.errors)
    rows = [
        [
            name,
            *(f"{rate(each):.1f}" for each in errors),
            f"{rate(*errors):.1f}",
            difference(errors, table[_DEFAULT]),
        ]
        for name, errors in table.items()
    ]
    if peer := table.get("faster-whisper"):
        gaps = [difference([ours], [theirs]) for ours, theirs in zip(table[_DEFAULT], peer, strict=True)]
        rows.append(["Default less faster-whisper", *gaps, _change(table[_DEFAULT], peer), ""])
    print_table(["", *runs.languages, "Mean", "Less the default"], rows)


def own_text(runs: Runs) -> None:
    """Croatian, with more and more fitting text."""
    heard = runs.speech("hr")
    plain, rows = runs.run(heard, Guidance(lexicon=False)).errors, []
    for name, run in {
        "Lexicon": runs.run(heard),
        "News": runs.run(heard, Guidance(lm=models.news_trigram("hr"))),
        "The station's scripts": runs.run(heard, Guidance(lm=models.scripts_model())),
        "English news, by mistake": runs.run(heard, Guidance(lm=models.news_trigram("en"))),
    }.items():
        errors, weight = run.errors, run.transcript.language_models[0].weight
        changes = _change([errors], [plain]), _change([errors], [runs.run(heard).errors])
        rows.append([name, weight, f"{rate(errors):.1f}", *changes, difference([errors], [plain])])
    print_table(
        ["Croatian", "Weight", "Errors", "Against `--lm none`", "Against the default", "Points"], rows
    )


def through_the_archive(runs: Runs) -> None:
    """The station's scripts, given only to `newsreel learn`."""
    heard = runs.speech("hr")
    lines = (corpus() / "speech/hr-veprad/scripts.txt").read_text().splitlines()
    with TemporaryDirectory() as folder:
        newsreel, scripts = Installation(Path(folder)), Path(folder, "scripts.txt")
        scripts.write_text("\n".join(models.unheard_lines(lines, "hr")))
        newsreel.run("learn", scripts, "--language", "hr")
        newsreel.run("ingest", heard.path, "--language", "hr", "--model", runs.options.model, "--wait")
        segments = json.loads(newsreel.run("export", 1, "--format", "json").stdout)["segments"]
    errors = tally(heard.clips, " ".join(segment["text"] for segment in segments), "hr")
    before = (runs.run(heard, Guidance(lexicon=False)).errors, runs.run(heard).errors)
    row = [f"{rate(errors):.1f}", *(_change([errors], [each]) for each in before)]
    print_table(["Errors", "Against `--lm none`", "Against the default"], [row])


def word_strings(runs: Runs) -> None:
    """Japanese in noise, as Takagi and others tested it."""
    heard = _in_noise(runs.speech("ja"))
    words = runs.run(heard, Guidance(rescoring_lm=models.news_trigram("ja")))
    rows = [["No rescoring", *_kinds(runs.run(heard), words)], ["Words", *_kinds(words, words)]]
    for criterion, number in (("ratio", 1000), ("function-words", 200), ("short-words", 500)):
        run = runs.run(heard, Guidance(rescoring_lm=models.string_model("ja", criterion, number)))  # type: ignore[arg-type]
        rows.append([f"{number} strings by `{criterion}`", *_kinds(run, words)])
    print_table(["Japanese in noise", "Substituted", "Deleted", "Inserted", "Errors", "Less words'"], rows)


def _kinds(run: Run, base: Run) -> list[str]:
    errors = text_errors(" ".join(clip.text for clip in run.heard.clips), run.text, language_for("ja"))
    counts = map(str, (errors.substitutions, errors.deletions, errors.insertions))
    return [*counts, f"{rate(run.errors):.1f}", difference([run.errors], [base.errors])]


def _in_noise(heard: Speech) -> Speech:
    mixed = over_bed(samples_of(heard.path), samples_of(sound_path("city")), _NOISE_DECIBELS)
    path = heard.path.with_stem(f"{heard.path.stem}-noise")
    wavfile.write(path, SAMPLE_RATE, (mixed.clip(-1, 1) * 32767).astype(np.int16))
    return Speech(path, heard.language, heard.clips, heard.seconds)


def _change(errors: list[Tally], before: list[Tally]) -> str:
    return f"{rate(*errors) / rate(*before) - 1:+.0%}"
