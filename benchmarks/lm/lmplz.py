"""Our estimator beside KenLM's lmplz: perplexity on news, and time and memory on generated text."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from asr_engine import lm
from benchmarks.harness import machine, print_table
from benchmarks.lm.generated_text import generated_text
from benchmarks.lm.news import news


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lmplz", default=shutil.which("lmplz"), help="the program (default: from PATH)")
    parser.add_argument("--only", choices=("perplexity", "speed"))
    parser.add_argument("--runs", type=int, default=1, help="the fastest counts")
    options = parser.parse_args()
    if not options.lmplz or not shutil.which(options.lmplz):
        sys.exit("Put KenLM's lmplz on PATH, or name it with --lmplz.")
    with tempfile.TemporaryDirectory() as folder:
        if options.only != "speed":
            compare_perplexity(options.lmplz, Path(folder))
        if options.only != "perplexity":
            compare_speed(options.lmplz, Path(folder), options.runs)


def compare_perplexity(lmplz: str, folder: Path) -> None:
    text, model, rows = folder / "text.txt", folder / "model.arpa", []
    for language, order in (("en", 3), ("en", 4), ("de", 5), ("pt", 4), ("hr", 4), ("zh", 4), ("ja", 4)):
        parts = news(language)
        text.write_text("".join(" ".join(words) + "\n" for words in parts.train), encoding="utf-8")
        lm.write_model(lm.train(parts.train, lm.Training(order=order)), model)
        ours = lm.measure_perplexity(lm.load_model(model), parts.test).perplexity
        timed(lmplz_command(lmplz, text, model, order))
        theirs = lm.measure_perplexity(lm.load_model(model), parts.test).perplexity
        rows.append((language, order, f"{ours:.3f}", f"{theirs:.3f}", f"{abs(ours / theirs - 1):.4%}"))
    print_table(("Language", "Order", "Ours", "lmplz", "Difference"), rows)


def compare_speed(lmplz: str, folder: Path, runs: int) -> None:
    """Whole commands, from text to ARPA file. Ours also splits, normalises and cleans the text."""
    model, rows = folder / "model.arpa", []
    timed(train_command(generated_text(1000), model))  # compiles the kernels, once for each installation
    for words in (1_000_000, 10_000_000):
        text, sizes = generated_text(words), []
        commands = {"lmplz": lmplz_command(lmplz, text, model, 4), "`lm train`": train_command(text, model)}
        if words > 1_000_000:
            commands["`lm train --memory 64`"] = [*train_command(text, model), "--memory=64"]
        for name, command in commands.items():
            seconds, *megabytes = min(timed(command) for _ in range(runs))
            sizes.append(ngram_count(model))
            rows.append((f"{words:,}", name, f"{sizes[-1]:,}", f"{seconds:.1f}", *map(round, megabytes)))
            model.unlink()
        if min(sizes) < 0.98 * max(sizes):
            sys.exit(f"The two did not do the same work: they wrote {sizes} n-grams.")
    print(machine())
    print_table(("Words", "Program", "N-grams", "Seconds", "Peak MB", "Less mapped files"), rows)


def train_command(text: Path, model: Path) -> list[str]:
    return [
        sys.executable,
        "-m",
        "asr_engine",
        "lm",
        "train",
        str(text),
        "--language=en",
        f"--output={model}",
    ]


def lmplz_command(lmplz: str, text: Path, model: Path, order: int) -> list[str]:
    return [
        lmplz,
        f"-o{order}",
        "-S",
        "1500M",
        "-T",
        str(model.parent),
        "--text",
        str(text),
        "--arpa",
        str(model),
    ]


def timed(command: list[str]) -> tuple[float, float, float]:
    """Seconds; peak megabytes; and the peak without mapped files, which the system can take back (Linux)."""
    start, private_kb = time.perf_counter(), 0
    with tempfile.TemporaryFile() as complaints, subprocess.Popen(command, stderr=complaints) as process:
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            found = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            private_kb = max(private_kb, int(found[1]) if found else 0)
            time.sleep(0.02)
        if ended[1]:
            complaints.seek(0)
            sys.exit(complaints.read().decode())
    return time.perf_counter() - start, ended[2].ru_maxrss / 1024, private_kb / 1024


def ngram_count(model: Path) -> int:
    with model.open("rb") as file:
        return sum(int(line.partition(b"=")[2]) for line in file.readlines(200) if line.startswith(b"ngram"))


if __name__ == "__main__":
    main()
