import pytest

from stories.models.story import STANDARD_NAMES
from stories.text.gist import gist_of
from stories.text.keywords import keywords_of
from stories.text.names import names_of
from stories.text.passages import passages_of
from stories.text.phrases import marks_of
from stories.text.summary import title_and_summary
from stories.topics.classifier import Classifier
from stories.topics.standard import standard_topics
from stories.vectors import DEFAULT_ENCODER, load_encoder
from tests.support.holdings.news import DIZHEN, FOOTBALL, QUAKE, timed


def test_title_and_summary_are_the_story_s_own_words_and_not_the_greeting():
    title, summary = title_and_summary(passages_of(timed(["Good evening, here is the news.", *FOOTBALL])))
    assert title == FOOTBALL[0].rstrip(".")
    assert 2 <= sum(sentence in summary for sentence in FOOTBALL[1:]) <= 3
    assert "evening" not in summary


@pytest.mark.parametrize(
    ("text", "language", "title"),
    [
        (
            "The government has lost a vote on its budget in parliament tonight, after a debate that went on "
            "for eleven hours and was interrupted three times by protests.",
            "en",
            "The government has lost a vote on its budget in parliament tonight",
        ),
        (
            "今天（7月1日），国家基本医保药品目录调整工作正式在全国范围内启动，有关方面表示，相关的情况以后还会陆续地向大家进行说明。",
            "zh",
            "国家基本医保药品目录调整工作正式在全国范围内启动",
        ),
    ],
)
def test_a_long_sentence_gives_its_main_clause(text, language, title):
    assert title_and_summary(passages_of(timed([text], language))) == (title, text)


def test_without_a_whole_sentence_the_title_is_key_phrases():
    title, _ = title_and_summary(passages_of(timed([text.lower().rstrip(".") for text in FOOTBALL])))
    assert "Liverpool" in title and title.count(", ") == 2 and len(title) < 60


@pytest.mark.parametrize(
    "opening",
    ["And Mr. President, what an answer you gave.", "But that was not all.", "Will it stay that way?"],
)
def test_a_remark_is_no_title(opening):
    assert title_and_summary(passages_of(timed([opening, *QUAKE])))[0].startswith("A strong earthquake")


def test_a_name_is_whole_and_has_no_title():
    texts = [
        "Newark Mayor Cory Booker says he is no hero.",
        "Booker flew to St. Louis on Friday.",
        "Copyright 2012.",
    ]
    assert names_of(passages_of(timed(texts))) == ["Cory Booker", "Newark", "St. Louis"]
    assert names_of(passages_of(timed(["Bremen begründet sein klares Nein so."], "de"))) == ["Bremen"]


def test_names_are_whole_and_key_words_are_nouns():
    passages = passages_of(timed(FOOTBALL))
    names = names_of(passages)
    assert set(names) == {"Daniel Sturridge", "Chelsea", "Liverpool", "Premier League"}
    assert {"match", "goals"} & set(keywords_of(passages, names))
    assert not {"Chelsea", "praised", "the"} & set(keywords_of(passages, names))
    assert "地震" in keywords_of(passages_of(timed(DIZHEN, "zh")), [])


@pytest.mark.parametrize(
    ("text", "language", "marks"),
    [
        ("Butter is dear.", "en", set()),
        ("But not today.", "en", {"goes_on", "dated"}),
        ("Добро вече.", "sr", {"greets"}),
        ("各位觀眾，您好。", "zh-TW", {"greets", "chats"}),
        ("und nun die wettervorhersage", "de", {"goes_on", "turns", "routine"}),
        ("Bonsoir.", "fr", set()),
    ],
)
def test_phrases_are_found_as_whole_words_in_any_script(text, language, marks):
    assert marks_of(text, language) == marks


def test_the_standard_topics_are_iptc_s_seventeen():
    assert [topic.code for topic in standard_topics()] == [f"medtop:{n:02}000000" for n in range(1, 18)]
    assert tuple(topic.name for topic in standard_topics()) == STANDARD_NAMES


@pytest.mark.parametrize("encoder", [DEFAULT_ENCODER, ""])
def test_topics_work_in_every_language(encoder):
    classifier = Classifier(standard_topics(), encoder)
    for text, language, number in [
        ("Teachers say that pupils need smaller classes.", "en", 5),
        ("Morgen gibt es Schauer und Gewitter bei zwanzig Grad.", "de", 17),
        ("O sindicato convocou uma greve por melhores salários.", "pt", 9),
        ("Полиција је ухапсила осумњиченог за убиство.", "sr", 2),
        ("中國隊在決賽中奪得冠軍。", "zh-TW", 15),
        ("首相は国会を解散し、選挙を行うと述べました。", "ja", 11),
    ]:
        vectors = load_encoder(encoder).encode([text]) if encoder else None
        gist = gist_of(passages_of(timed([text], language), vectors))
        assert classifier.codes(gist)[0] == f"medtop:{number:02}000000", text


def described(texts, language="en"):
    passages = passages_of(timed(texts, language))
    names = names_of(passages)
    return *title_and_summary(passages), names, keywords_of(passages, names)


@pytest.mark.parametrize("case", [str, str.lower])
def test_german_nouns_are_no_names_though_they_have_capitals(case):
    texts = [
        "In Russland und China fällt Schnee, und die Kanzlerin bittet um Geduld.",
        "Gesundheitsminister Lauterbach reist trotz Lockdown mit der SPD nach Belgrad.",
    ]
    names = described([*map(case, texts)], "de")[2]
    assert set(names) == {"Russland", "China", "Lauterbach", "SPD", "Belgrad"}


def test_names_in_captions_are_whole_and_leave_out_colleagues_nationalities_and_slips():
    texts = [
        "THANK YOU, NANCY.",
        "ACTOR MEL GIBSON MET CIA AGENTS AND IRAQI STUDENTS IN BAGHDAD.",
        "OUR OWN JOHN KING SAW THE HUMIDI RISE.",
    ]
    assert set(described(texts)[2]) == {"Mel Gibson", "CIA", "Baghdad", "John King"}


@pytest.mark.parametrize(
    ("lead", "title"),
    [
        ("Once again our top story, an earthquake has struck Sulawesi.", "An earthquake has struck Sulawesi"),
        (
            "Republican presidential candidate Ann Whitmore is telling the survivors of the earthquake that "
            "the government in Jakarta has left them without any help.",
            "Ann Whitmore is telling the survivors",
        ),
        ("Let's look at the earthquake and the tsunami in Sulawesi.", "A strong earthquake"),
        ("Searching the rubble after the earthquake and the tsunami.", "A strong earthquake"),
    ],
)
def test_a_title_leaves_out_the_presenter_s_way_in(lead, title):
    assert described([lead, *QUAKE])[0].startswith(title)


def test_questions_sign_offs_and_fillers_describe_nothing():
    texts = [
        "Uh, he says the hockey rink is, uh, pretty much ready for the hockey season.",
        "What will the city's hockey rink cost the players this season?",
        "Pat Winter, the Associated Press with the hockey rink.",
    ]
    title, summary, _, keywords = described(texts)
    assert summary == texts[0] and "hockey" in title.lower() and "rink" in keywords
    assert not {"uh", "says", "pretty", "city's"} & {word.lower() for word in keywords}
