"""Whether a query of one or two words finds its subject in every language.

python -m benchmarks.search.short_queries [--part tune|test]

The archive holds NTREX's articles in all six languages, without their headlines. A query succeeds in a
language if one of the first ten hits is an article on its subject in that language.
"""

import random
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, print_table
from benchmarks.intervals import interval, resamples
from benchmarks.search.parallel_sets import Collection, indexed, ntrex, sentences_and_vectors
from benchmarks.stories.events import link
from benchmarks.stories.vectors import centre
from search.records import Place, Request
from search.searcher import Search, View
from stories.events.matching import Options
from stories.text.gist import gist_of
from stories.text.passages import passages_of

_ARTICLES = 123
# Each query with the articles on its subject, by their place in the file. Model-labelled from the English
# headlines, before any was searched for. A query is for tuning if its first article is in the first third.
_QUERIES = {
    "en": """Welsh assembly 0; Macedonia 1 33; Harlem churches 2; shark attack 3; Sainsbury's 4;
        Holly Willoughby 5; tsunami 7 9 27 28 66 97 99 107; Sturridge 8; Cromwell 11; killer pig 12;
        hurricane 13 24; Kavanaugh 14 26 57 60 68 105 115 117 118; Brexit 15 78 80 101; volcano 17;
        Catalan separatists 18; Erdogan 21; cyclist 22; prison 23; ATM theft 29; Kanye West 30 53; Aguero 34;
        Bolivia 40; North Korea 41 48 116; fashion 42; language skills 43; LeBron 44;
        Ryder Cup 46 47 73 74 121; Harvard 49; Geiger counter 51; cancer vaccine 52; Kit Harington 55; HIV 56;
        Rowan Atkinson 58; four-day week 59; extreme poverty 61; naval blockade 62; Elizabeth Warren 63 102;
        Sarah Palin 64 98; asylum 65; propaganda 67; Berners-Lee 69; Victoria Cross 70; Peppa Pig 71;
        Tom Daley 72; warship 75; bats 76; Ronaldo 77; carmakers 78; Rosenstein 79; head injury 81;
        stamp duty 82; beer 84; social media 85; breast pump 87; migrant children 88; Syria 89 120;
        El Salvador 92; retirement savings 95; air rifle 96; death penalty 100; Nigel Farage 101;
        Lewis Hamilton 104; ice hockey 106; plane crash 108; hip hop 110; Paddington 112; suicide 114;
        defectors 116; trade war 119; red tide 122""",
    "de": """Haiangriff 3; Vulkan 17; Katalonien 18; Gefängnis 23; Nordkorea 41 48 116; Krebs Impfstoff 52;
        Kriegsschiff 75; Fledermäuse 76; Milchpumpe 87; Syrien 89 120; Todesstrafe 100; Flugzeugabsturz 108;
        Handelskrieg 119""",
    "zh": """鲨鱼 3; 海啸 7 9 27 28 66 97 99 107; 飓风 13 24; 火山 17; 朝鲜 41 48 116; 莱德杯 46 47 73 74 121;
        癌症疫苗 52; 艾滋病 56; 军舰 75; 蝙蝠 76; 叙利亚 89 120; 死刑 100; 贸易战 119; 赤潮 122""",
}


def main() -> None:
    part = benchmark_parser(__doc__).parse_args().part
    collections = [ntrex(language) for language in LANGUAGES]
    with tempfile.TemporaryDirectory() as folder:
        view = indexed(collections, Path(folder))
        views = {"linked": with_events(view, collections), "none": view}
        rows = [
            [asked, name, *_cells(each, asked, part)] for asked in _QUERIES for name, each in views.items()
        ]
    print_table(["Query in", "Events", "Queries", "All other languages", *LANGUAGES, "On the subject"], rows)


def with_events(view: View, collections: Sequence[Collection]) -> View:
    """The events are those that the archive's own linking finds."""
    stories = [story for collection in collections for story in sentences_and_vectors(collection)]
    told = [(number, "", gist_of(passages_of(*story))) for number, story in enumerate(stories)]
    random.Random(0).shuffle(told)
    event_of = dict(zip((number for number, *_ in told), link(told, centre(), Options()), strict=True))

    def linked(places: Sequence[Place]) -> list[Place]:
        events = {event_of[recording] for recording, _ in places}
        return [(recording, 0) for recording, event in event_of.items() if event in events]

    return replace(view, linked=linked)


def queries(language: str, part: str) -> list[tuple[str, set[int]]]:
    listed = []
    for entry in _QUERIES[language].split(";"):
        articles = {int(word) for word in entry.split() if word.isdigit()}
        if (min(articles) < _ARTICLES // 3) == (part == "tune"):
            listed.append((" ".join(word for word in entry.split() if not word.isdigit()), articles))
    return listed


def _cells(view: View, asked: str, part: str) -> list[str]:
    found, on_subject = [], []
    for text, articles in queries(asked, part):
        hits = Search(view, Request(text=text, limit=10)).results().hits
        places = [divmod(hit.moment.recording, _ARTICLES) for hit in hits]
        languages = {LANGUAGES[language] for language, article in places if article in articles}
        found.append([language in languages for language in LANGUAGES])
        on_subject += [article in articles for _, article in places]
    abroad = np.delete(found, LANGUAGES.index(asked), axis=1).mean(axis=1)
    low, high = interval(abroad[resamples(len(abroad))].mean(axis=1))
    shares = (f"{share:.2f}" for share in [*np.mean(found, axis=0), np.mean(on_subject)])
    return [str(len(found)), f"{abroad.mean():.2f} ({low:.2f} to {high:.2f})", *shares]


if __name__ == "__main__":
    main()
