"""python -m benchmarks.screen [clips] [frames] [drawn] [--part tune] [--errors]

The references of the real clips and frames are model-labelled. The drawn straps hold NTREX's headlines and
made-up names, and lie over real footage with a logo, a clock and a crawling ticker.
"""

import argparse
import csv
import os
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import django
import numpy as np
import regex

from asr_engine.languages import Language, language_for
from benchmarks.harness import corpus, machine, print_table, scratch
from benchmarks.screen.drawing import STYLES, Strap, draw, font_file
from benchmarks.texts import ntrex_articles, part_of

NAMES = {
    "en": ("Rachel Okafor\nHospital spokeswoman", "DANIEL WHITMORE\nPolitical Correspondent"),
    "de": ("Jürgen Weißmüller\nBürgermeister von Görlitz", "ANKE SCHRÖDER\nSprecherin der Feuerwehr"),
    "pt": ("João Gonçalves\nPresidente da Câmara", "INÊS MAGALHÃES\nEnviada especial"),
    "hr": ("Željka Đurđević\nravnateljica bolnice", "TOMISLAV KOVAČIĆ\ngradonačelnik Šibenika"),
    "sr-Cyrl": ("Љиљана Ђорђевић\nдиректорка болнице", "МИЛОШ ПЕТРОВИЋ\nминистар просвете"),
    "zh": ("王建国\n市应急管理局局长", "李晓燕\n本台记者"),
    "ja": ("佐藤 健一\n気象予報士", "鈴木 美咲\n東京大学教授"),
}
_FOOTAGE, _FOOTAGE_S = "broadcast/en-canada/v11_social.mp4", 25
_AS_CYRILLIC = str.maketrans("AaEeJjKMOoT", "АаЕеЈјКМОоТ")
_TOKEN = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}ー]|(?:(?![\p{Han}\p{Hiragana}\p{Katakana}ー])\w)+")


@dataclass(frozen=True)
class Text:
    start: float
    end: float
    kind: str
    text: str


@dataclass(frozen=True)
class NoSpeech:
    language: Language

    def language_at(self, seconds: float) -> Language:
        return self.language

    def said(self, start: float, end: float) -> str:
        return ""


def tokens(text: str) -> Counter[str]:
    """Words, or characters in Chinese and Japanese."""
    return Counter(_TOKEN.findall(text.casefold()))


def read(frames: Iterable[np.ndarray], tag: str) -> tuple[list[Text], float]:
    from archive.screen.reading import read_captions

    with tempfile.TemporaryDirectory() as folder:
        captions, seconds = read_captions(frames, NoSpeech(language_for(tag)), Path(folder))
    return [Text(each.start, each.end, each.kind, each.text) for each in captions], seconds


def read_video(path: Path, tag: str) -> tuple[list[Text], Counter[str]]:
    from archive.screen.frames import Video

    before = sum(os.times()[:4])
    found, seconds = read(Video.at(path).frames(), tag)
    return found, Counter(cpu_ms=round(1000 * (sum(os.times()[:4]) - before)), ms=round(1000 * seconds))


def score(truth: Sequence[Text], found: Sequence[Text], errors: list[str]) -> Counter[str]:
    """A strap is found by a text at its time that has half of its words."""
    counts, used = Counter[str](), set()
    for strap in truth:
        wanted = tokens(strap.text)
        at_once = [each for each in found if each.start < strap.end and each.end > strap.start]
        shared = {each: (tokens(each.text) & wanted).total() for each in at_once}
        matches = [each for each in at_once if shared[each] >= tokens(strap.text.split("\n")[0]).total() / 2]
        right = (sum((tokens(each.text) for each in at_once), Counter()) & wanted).total()
        used |= {each for each in at_once if shared[each]}
        counts.update(words=wanted.total(), right=right, straps=1, once=len(matches) == 1)
        counts.update(kind=any(each.kind == strap.kind for each in matches))
        if right < wanted.total() or [each.kind for each in matches] != [strap.kind]:
            errors.append(f"{strap.kind} {strap.text!r}: {[(each.kind, each.text) for each in at_once]}")
    errors += (f"further: {each}" for each in found if each not in used)
    return counts + Counter(further=len(set(found) - used))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def clips(part: str, errors: list[str]) -> Iterator[tuple[str, Counter[str]]]:
    folder, counts = corpus() / "broadcast/en-us-news", Counter[str]()
    rows = _rows(folder / "screen.tsv")
    for name in dict.fromkeys(row["file"] for row in rows):
        truth = [
            Text(
                float(row["seen_from_s"]),
                float(row["seen_to_s"]),
                row["kind"],
                row["text"].replace(" / ", "\n"),
            )
            for row in rows
            if row["file"] == name
        ]
        found, cost = read_video(folder / name, "en")
        counts += score(truth, found, errors) + cost
    yield "Real clips", counts


def frames(part: str, errors: list[str]) -> Iterator[tuple[str, Counter[str]]]:
    """Each is held for 2 s."""
    for name, label in (("modern", "Real frames, modern"), ("1986", "Real frames, 1986")):
        folder, counts, blank = corpus() / f"broadcast/frames-{name}", Counter[str](), Counter[str]()
        for row in _rows(folder / "manifest.tsv"):
            picture = cv2.imread(str(folder / row["file"]))
            scale = min(540 / len(picture), 1)
            found, _ = read(
                [cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)] * 4, "en"
            )
            wanted, got = tokens(row["reference"]), tokens(" ".join(each.text for each in found))
            if wanted:
                counts.update(words=wanted.total(), right=(wanted & got).total())
            else:
                blank.update(further=len(found))
            errors.append(
                f"{row['file']} lacks {list(wanted - got)}: {[(each.kind, each.text) for each in found]}"
            )
        yield label, counts
    yield "Real frames with no text", blank


def drawn(part: str, errors: list[str]) -> Iterator[tuple[str, Counter[str]]]:
    for number, (tag, names) in enumerate(NAMES.items()):
        headlines = [
            _fitted(article[0], tag) for article in part_of(ntrex_articles(tag), part)[7 * number % 36 :]
        ]
        texts = [
            (headline if n % 2 else headline.upper(), "headline") for n, headline in enumerate(headlines[:5])
        ]
        texts[1:1], texts[4:4] = [(names[0], "name")], [(names[1], "name")]
        truth = [
            Text(0.6 + 3.45 * n, 2.8 + 3.45 * n + n % 3 / 2, kind, text)
            for n, (text, kind) in enumerate(texts)
        ]
        path = scratch("screen") / f"{tag}-{part}.mpg"
        if not path.exists():
            straps = [
                Strap(each.start, each.end, each.text, STYLES[(n + number) % len(STYLES)], size=28)
                for n, each in enumerate(truth)
            ]
            inputs = ["-i", str(corpus() / _FOOTAGE)]
            draw(straps, inputs, _FOOTAGE_S, path.with_stem("draft"), filters=_furniture()).rename(path)
        found, cost = read_video(path, tag)
        yield f"Drawn, {tag}", score(truth, found, errors) + cost


def _fitted(headline: str, tag: str) -> str:
    # NTREX's Serbian has Latin letters in Cyrillic words, which look just the same when drawn.
    headline = regex.sub(r"\w*\p{Cyrillic}\w*", lambda word: word[0].translate(_AS_CYRILLIC), headline)
    return headline[:22] if tag in ("zh", "ja") else f"{headline} "[:39].rpartition(" ")[0]


def _furniture() -> str:
    """ffmpeg's filters for a logo, a clock and a ticker."""
    text = f"drawtext=fontfile={font_file(STYLES[0].font)}:fontcolor=white:fontsize=18"
    ticker = "Markets close higher after a quiet day - Storm warning for the coast - " * 6
    return (
        f"{text}:text=NEWS 24:x=600:y=40,{text}:text='%{{pts\\:gmtime\\:72000\\:%T}}':x=40:y=40,"
        f"{text}:text={ticker[:300]}:box=1:boxcolor=black:boxborderw=6:x=300-80*t:y=545"
    )


def _cells(counts: Counter[str]) -> list[str]:
    def share(part: str, whole: str) -> str:
        return f"{counts[part]} of {counts[whole]}" if counts[whole] else ""

    further = str(counts["further"]) if counts["straps"] or not counts["words"] else ""
    cost = f"{3600 * counts['cpu_ms'] / counts['ms']:.0f}" if counts["ms"] else ""
    return [share("right", "words"), share("once", "straps"), share("kind", "straps"), further, cost]


def main() -> None:
    sets = {each.__name__: each for each in (clips, frames, drawn)}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("sets", nargs="*", default=list(sets))
    parser.add_argument("--part", choices=("tune", "test"), default="test")
    parser.add_argument("--errors", action="store_true")
    options, errors = parser.parse_args(), list[str]()
    os.environ.update(NEWSREEL_HOME=str(scratch("screen/home")), DJANGO_SETTINGS_MODULE="newsreel.settings")
    django.setup()
    warm_up = cv2.imread(str(corpus() / "broadcast/frames-1986/16-chyron.jpg"))
    for tag in NAMES if "drawn" in options.sets else ["en"]:  # a worker loads its models and lexicons once
        read([warm_up] * 4, tag)
    rows = [
        [label, *_cells(counts)]
        for name in options.sets
        for label, counts in sets[name](options.part, errors)
    ]
    print(machine())
    print_table(
        ["Set", "Words read", "Straps found once", "Right kind", "Further texts", "CPU s an hour"], rows
    )
    if options.errors:
        print(*errors, sep="\n")


if __name__ == "__main__":
    main()
