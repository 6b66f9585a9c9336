"""The speed benchmark's material, its scoring, and our side of it."""

import json
from dataclasses import replace

from benchmarks.recognition import speed
from benchmarks.recognition.errors import rate
from benchmarks.recognition.material import programme
from benchmarks.recognition.speed_tables import Result, print_tables
from benchmarks.recognition.systems import Run


def test_the_command_saves_timed_words_and_shows_them_again(corpus, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(speed, "scratch", lambda name: tmp_path)
    command = ["speed", "--model=openai/whisper-tiny", "--part=tune", "--languages=en", "--seconds=15"]
    for choice in (["--systems", "plain"], ["--saved", "--systems"]):
        monkeypatch.setattr("sys.argv", [*command, *choice])
        speed.main()

    run = Run(**json.loads((tmp_path / "plain.json").read_text())["en"])
    assert len(run.words) > 10 and all(start <= end for _, start, end in run.words)
    assert 1e8 < run.peak_bytes < 3e9
    assert f"(an earlier run) | {run.seconds:.1f} s |" in capsys.readouterr().out


def test_the_tables_set_us_against_the_fastest_peer(corpus, capsys):
    bulletins = programme("tune", 15, ["en"])
    said = " ".join(placed.clip.text for placed in bulletins["en"].clips)
    perfect = Run(text=said, words=[], seconds=2, cpu_seconds=4, peak_bytes=10**9, set_up="")
    runs = {
        "plain": perfect,
        "batched": replace(perfect, seconds=9),
        "cpp": replace(perfect, text="", seconds=7),
    }
    results = {name: Result(name, {"en": run}, bulletins) for name, run in runs.items()}
    print_tables(results, bulletins)

    assert [rate(*each.tallies) for each in results.values()] == [0, 0, 100]
    printed = capsys.readouterr().out
    assert "| 3.50 | 0.0% | 1.00 GB |" in printed
    assert "| plain | +0.0 (+0.0 to +0.0) | -100.0 (-100.0 to -100.0) |" in printed
