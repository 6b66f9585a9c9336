"""What all benchmarks share: the corpus, a scratch folder, an archive to measure, and tables."""

import csv
import os
import platform
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import platformdirs

LANGUAGES = ("en", "de", "pt", "hr", "zh", "ja")
ROOT = Path(__file__).parents[1]
SMALL_WHISPER = "openai/whisper-small"  # for the benchmarks of Whisper's own search and speed
SAMPLE = ROOT / "samples/bulletin.mpg"


@dataclass(frozen=True)
class Clip:
    """One utterance of the corpus."""

    path: Path
    language: str
    speaker: str  # unique across sets
    gender: str
    text: str
    part: str


def corpus() -> Path:
    folder = os.environ.get("NEWSREEL_CORPUS")
    if not folder or not Path(folder).is_dir():
        sys.exit("Set NEWSREEL_CORPUS to the folder of the evaluation corpus.")
    return Path(folder).resolve()


def scratch(name: str) -> Path:
    """A folder for what a benchmark builds and may use again."""
    return platformdirs.user_cache_path(f"newsreel/benchmarks/{name}", ensure_exists=True)


def read_clips(folder: Path) -> list[Clip]:
    with (folder / "manifest.tsv").open(encoding="utf-8", newline="") as manifest:
        return [
            Clip(
                path=folder / row["file"],
                language=row.get("language") or folder.name[:2],
                speaker=f"{folder.name}/{row.get('speaker', '')}",
                gender=row.get("gender", ""),
                text=row.get("text", ""),
                part=row.get("part", ""),
            )
            for row in csv.DictReader(manifest, delimiter="\t", quoting=csv.QUOTE_NONE)
        ]


def speech_clips(language: str, part: str) -> list[Clip]:
    """The transcribed utterances of a language, from the `tune` or the `test` part."""
    folders = sorted(corpus().glob(f"speech/{language}-*"))
    return [clip for folder in folders for clip in read_clips(folder) if clip.part == part]


def open_archive(home: Path, search_url: str = "") -> None:
    """Sets Django up in this process, on that data folder and no other database, index or encoder."""
    import django
    from django.core.management import call_command

    os.environ.update(
        NEWSREEL_HOME=str(home), DJANGO_SETTINGS_MODULE="newsreel.settings", SEARCH_URL=search_url
    )
    for name in ("DATABASE_URL", "NEWSREEL_TEXT_ENCODER"):
        os.environ.pop(name, None)
    django.setup()
    call_command("migrate", verbosity=0)


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    name = next(
        (line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine()
    )
    return f"{name}, {os.cpu_count()} cores"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print("| " + " | ".join(header) + " |")
    print("|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
