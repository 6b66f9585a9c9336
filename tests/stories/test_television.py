"""What real television has: closed captions, teasers, news in brief and advertising breaks."""

import textwrap
from dataclasses import replace

import pytest

from asr_engine.records import Segment
from stories import editing
from stories.cutting.cutter import Stretch
from stories.cutting.programme import with_kinds
from stories.exchange import import_stories, story_records
from stories.text.passages import passages_of
from tests.support.holdings.news import BANK, FOOTBALL, QUAKE, VACCINE, timed

TEASER = ["Coming up after the break, the match of the year."]
ADVERTS = [
    "Is your old sofa giving you a sore back?",
    "Sink into the all-new Dreamline, our softest ever.",
    "Yours from just $499, with free delivery.",
    "Call now, while stocks last.",
    "Dreamline, because you have earned it.",
]
# It has no word of selling.
PROMOTION = [
    "Golden fields of barley ripen beside the quiet river Aln.",
    "Five generations of brewers have guarded one secret recipe.",
    "Oak barrels rest through winter in deep stone cellars.",
    "Alnwick Amber keeps the valley's patient craft alive.",
]


def captioned(*stories, marks=True):
    """In capitals, in lines of 32 letters."""
    lines = []
    for story in stories:
        for number, sentence in enumerate(story):
            mark = (">>> ", "", ">> Reporter: ")[number] if marks and number < 3 else ""
            lines += textwrap.wrap(mark + sentence.upper(), 32)
    return [Segment(start=2 * n, end=2 * n + 1.9, text=line, language="en") for n, line in enumerate(lines)]


def kinds(stories):
    return [story.kind for story in stories]


@pytest.mark.parametrize("marks", [True, False])
def test_captions_in_capitals_are_cut_and_titled_like_any_text(add_recording, process, with_encoder, marks):
    stories = process(add_recording(*captioned(QUAKE, FOOTBALL, BANK, marks=marks)))
    assert [story.topic_list[0].code[7:9] for story in stories] == ["03", "15", "04"]
    assert stories[0].title.startswith("A strong earthquake") and "Liverpool" in stories[1].names
    assert not any(sign in story.title + story.summary for story in stories for sign in (">", "Reporter"))


def test_the_captioner_s_mark_cuts_where_the_text_would_not(add_recording, process):
    parts = QUAKE[:3], QUAKE[3:], BANK, VACCINE
    assert len(process(add_recording(*captioned(*parts)))) == 4
    assert len(process(add_recording(*captioned(*parts, marks=False)))) == 3


def test_sounds_and_signs_are_not_what_was_said():
    lines = ["♪♪", "[ Applause ] PRESIDENT BUSH", "VISITS NEW YORK.", ">> I SAW PRESIDENT BUSH."]
    segments = [Segment(start=n, end=n + 1, text=text, language="en") for n, text in enumerate(lines)]
    assert [each.text for each in passages_of(segments)] == [
        "President Bush visits New York.",
        "I saw president Bush.",
    ]


def test_news_in_brief_is_cut_into_its_items(add_recording, process, with_encoder):
    items = [
        "Voters in Portugal have given Antonio Costa a second term, with a larger share of seats in Lisbon.",
        "A ferry carrying ninety passengers ran aground off Tasmania, say Hobart harbour pilots.",
        "The violinist Anna Keller has sold her famous Stradivarius at a Geneva auction for millions.",
        "Kenyan runner Peter Kamau broke the course record of the Boston Marathon by almost forty seconds.",
    ]
    texts = [items[0], items[1], "Nobody on the ferry was hurt.", *items[2:]]
    segments = [
        replace(each, start=n * 10, end=n * 10 + 9.5) for n, each in enumerate(timed(texts, speakers="AAAAA"))
    ]
    stories = process(add_recording(*segments))
    assert [story.start for story in stories] == [0, 10, 30, 40]
    assert all(item.startswith(story.title) for item, story in zip(items, stories, strict=True))


def test_a_break_is_an_advert_with_no_topic_or_event(add_recording, process, either_way):
    process(add_recording(*QUAKE[:4], *ADVERTS, *BANK, source="Two"))
    quake, teaser, advert, football = process(add_recording(*QUAKE, *TEASER, *ADVERTS, *FOOTBALL))
    assert kinds([quake, teaser, advert, football]) == ["report", "headlines", "advert", "report"]
    assert "Dreamline" in advert.title and football.title.startswith(FOOTBALL[0][:20])
    assert quake.event and quake.topic_list
    assert not (advert.event or advert.topic_list or advert.names)


def test_an_announced_break_without_captions_is_marked(add_recording, process):
    texts = [*QUAKE, *TEASER, "And later, why bread is getting dearer.", *FOOTBALL]
    stories = process(add_recording(*timed(texts, pauses={7: 120})))
    assert kinds(stories) == ["report", "headlines", "advert", "report"]
    assert stories[2].duration == pytest.approx(120, abs=1)
    assert "advert" not in kinds(process(add_recording(*timed([*QUAKE, *FOOTBALL], pauses={5: 120}))))


def test_a_report_on_prices_is_no_advert(add_recording, process, either_way):
    report = [
        "The supermarket chain Ashby has cut the price of its bread to just $1.99.",
        "The company said the offer was for a limited time.",
        "Rival shops told the government that they cannot match such prices.",
        "Bakers say that cheap bread will put them out of business.",
    ]
    assert kinds(process(add_recording(*QUAKE, *report, *FOOTBALL))) == ["report"] * 3


def test_editors_overrule_and_repeats_follow(add_recording, process, make_user, with_encoder):
    editor, first = make_user("change"), add_recording(*QUAKE, *ADVERTS, *FOOTBALL, *PROMOTION, *BANK)
    stories = process(first)
    assert kinds(stories) == ["report", "advert", "report", "report", "report"]
    editing.rewrite(stories[1], editor, kind="report")
    editing.rewrite(stories[3], editor, kind="advert")
    overruled = ["report", "report", "report", "advert", "report"]
    assert kinds(process(first)) == overruled
    assert kinds(process(add_recording(*VACCINE, *ADVERTS, *BANK, *PROMOTION, *QUAKE))) == overruled


def test_the_kind_survives_an_export_and_an_import(add_recording, process, with_encoder):
    recording, copy = (
        add_recording(*QUAKE, *ADVERTS, *BANK),
        add_recording(*QUAKE, *PROMOTION, "Cheers.", *BANK),
    )
    process(recording)
    import_stories(copy.pk, story_records(recording.pk))
    assert kinds(process(copy)) == ["report", "advert", "report"]


def test_a_forecast_is_one_story_from_its_announcement_on():
    texts = [
        "Und nun die Wettervorhersage für morgen, Samstag.",
        "Ein Tief über Italien lenkt feuchte Luft zu uns.",
        "Gebietsweise schneit es, an den Küsten gibt es Schauer.",
        "Am Tag werden es bis zu fünf Grad.",
    ]
    passages = passages_of(timed(texts, "de"))
    assert _joined(passages, [(0, 2), (2, 4)]) == [(0, 4, "report")]
    assert len(_joined(passages_of(timed([*QUAKE[:2], *FOOTBALL[:2]])), [(0, 2), (2, 4)])) == 2


def test_a_run_of_teasers_is_one_stretch_though_only_the_last_says_so():
    teasers = ["A storm nears Florida.", "Also, a strike at the ports.", "All that when we come back."]
    segments = [replace(each, start=100 + 3 * n, end=102.8 + 3 * n) for n, each in enumerate(timed(teasers))]
    passages, count = passages_of([*timed(QUAKE), *segments]), len(QUAKE)
    cuts = [(0, count), (count, count + 1), (count + 1, count + 3)]
    assert _joined(passages, cuts) == [(0, count, "report"), (count, count + 3, "headlines")]


def _joined(passages, cuts):
    return with_kinds(passages, [Stretch(first, last, "report") for first, last in cuts], set(), set())
