"""The `lm` commands, as a user types them."""

import json
import shlex
from pathlib import Path

import pytest

from asr_engine.__main__ import main
from tests.support.recognizer.language_models import random_text

WEATHER = ["the", "rain", "in", "north", "and", "wind", "from", "west", "tonight"]
MARKETS = ["the", "shares", "of", "banks", "and", "oil", "fell", "in", "trading"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Returns the standard output, or with `fails` the standard error."""
    monkeypatch.chdir(tmp_path)
    for seed, (name, words) in enumerate({"weather": WEATHER, "markets": MARKETS, "today": WEATHER}.items()):
        write(f"{name}.txt", *(" ".join(sentence) + "." for sentence in random_text(seed, 200, words)))

    def command(line, fails=False):
        try:
            status = main(["lm", *shlex.split(line)])
        except SystemExit as stop:
            status = stop.code
        output = capsys.readouterr()
        assert bool(status) == fails, output.err
        assert not (fails and output.out)
        return output.err if fails else output.out

    return command


def write(name, *lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join(lines), encoding="utf-8")


def perplexity(run, model):
    return float(run(f"perplexity {model} today.txt --language en"))


def weights(output):
    return {name: float(weight) for weight, name in (line.split("\t") for line in output.splitlines())}


def test_a_model_predicts_its_own_kind_of_news_best(run):
    assert run("train weather.txt --language en --order 3 --output weather.arpa") == ""
    run("train markets.txt --language en --output markets.arpa.gz")
    assert "ngram 3=" in Path("weather.arpa").read_text()
    assert "ngram 4=" not in Path("weather.arpa").read_text()
    assert 2 * perplexity(run, "weather.arpa") < perplexity(run, "markets.arpa.gz")
    figures = json.loads(run("perplexity markets.arpa.gz today.txt --language en --json"))
    assert figures["sentences"] == 200
    assert figures["unknown_words"] > 0
    assert figures["known_perplexity"] < figures["perplexity"]


def test_an_empty_text_is_refused_and_the_old_model_stays(run):
    write("empty.txt", "")
    write("model.arpa", "old")
    assert "empty.txt: the text has no words" in run(
        "train empty.txt --language en --output model.arpa", fails=True
    )
    assert Path("model.arpa").read_text() == "old"


def test_pruning_shrinks_a_model_and_adapting_moves_it_toward_a_text(run):
    run("train . --language en --smoothing witten-bell --min-counts 1,2 --output both.arpa")
    run("prune both.arpa --size 60 --output small.arpa")
    assert 50 <= sum("\t" in line for line in Path("small.arpa").read_text().splitlines()) <= 60
    run("adapt small.arpa weather.txt --language en --output adapted.arpa")
    assert perplexity(run, "adapted.arpa") < perplexity(run, "small.arpa")


@pytest.mark.parametrize(
    "sources",
    ["weather.txt markets.txt", "weather.arpa markets.txt", "weather.txt markets.txt --merge-counts"],
)
def test_mixing_weighs_the_source_that_fits(run, sources):
    run("train weather.txt --language en --output weather.arpa")
    found = weights(run(f"mix {sources} --held-out today.txt --language en --output mixed.arpa"))
    assert found["markets.txt"] < 0.4
    assert sum(found.values()) == pytest.approx(1, abs=1e-3)
    run(f"mix {sources} --weights 1,9 --language en --output skewed.arpa")
    assert perplexity(run, "mixed.arpa") < perplexity(run, "skewed.arpa")


def test_periods_that_do_not_help_are_dropped(run):
    write("news/2023-05-01.txt", "Stocks rallied strongly.", "Bonds slipped.")
    write("news/2024-01-01.txt", Path("weather.txt").read_text())
    write("news/2024-02-01.txt", "Snow is coming.")
    found = weights(
        run("mix news --period year --select --held-out today.txt --language en --output mixed.arpa")
    )
    assert found == {"news 2023": 0, "news 2024": 1}
    assert "stocks rallied" not in Path("mixed.arpa").read_text()
    assert "snow is" in Path("mixed.arpa").read_text()


def test_a_class_model_mixes_with_the_word_model(run):
    run("train weather.txt --language en --output words.arpa")
    run("classes weather.txt --language en --classes 2 --output classes.arpa")
    run("mix words.arpa classes.arpa --held-out today.txt --language en --output both.json")
    assert perplexity(run, "both.json") < perplexity(run, "words.arpa")
    assert ".json" in run(
        "mix words.arpa classes.arpa --weights 1,1 --language en --output both.arpa", fails=True
    )


def test_a_chosen_vocabulary_limits_the_model(run):
    write("words.txt", run("vocabulary weather.txt markets.txt --language en --size 3 --held-out today.txt"))
    assert Path("words.txt").read_text().split() == ["the", "rain", "in"]
    run("train weather.txt --language en --vocabulary words.txt --output model.arpa")
    assert "ngram 1=6\n" in Path("model.arpa").read_text()
    assert run("vocabulary weather.txt --language en --size 1 --class-weights function=0") == "rain\n"
    curve = run("vocabulary weather.txt --language en --size 3 --curve today.txt").splitlines()
    assert [curve[0].split("\t")[0], curve[1]] == ["3", "9\t0.00%"]


def test_a_model_remembers_its_word_strings(run):
    write("strings.txt", run("strings weather.txt --language en --by function-words --number 1"))
    run("train weather.txt --language en --strings strings.txt --output model.arpa")
    assert "\tthe_the\t" in Path("model.arpa").read_text()
    figures = json.loads(run("perplexity model.arpa today.txt --language en --json"))
    assert figures["words"] == len(Path("today.txt").read_text().split())
    assert "[breath]" in run("text weather.txt --language en --fillers")


def test_a_model_remembers_its_new_chinese_words(run):
    write(
        "news.txt", *["今天的天气很好，我们的政府在北京举行了会议。"] * 50, "记者访问了鳐鹮。", "鳐鹮在北京。"
    )
    write("new.txt", run("new-words news.txt --language zh"))
    assert "鳐鹮 在 北京" in run("text news.txt --language zh --new-words new.txt")
    run("train news.txt --language zh --new-words new.txt --output model.arpa")
    assert json.loads(run("perplexity model.arpa news.txt --language zh --json"))["unknown_words"] == 0


def test_serbo_croatian_text_gets_its_diacritics_and_one_dialect(run):
    write("web.txt", "Rijeka je vec porasla.")
    write("serbian.txt", "Река је већ порасла.")
    assert run("diacritics web.txt --language hr") == "Rijeka je već porasla.\n"
    run("train web.txt --language hr --restore-diacritics --merge-dialects --output model.arpa")
    for text in ("serbian.txt --language sr", "web.txt --language hr"):
        assert json.loads(run(f"perplexity model.arpa {text} --json"))["unknown_words"] == text.startswith(
            "web"
        )
    assert "rijeka" in run("variants reka").split()


def test_words_are_pronounced_by_rule_or_by_the_users_entry(run):
    write("mine.txt", "Schulz\tʃ o l t s")
    lines = run("pronounce Schule Schulz --language de --entries mine.txt").splitlines()
    assert lines[0].startswith("Schule\tʃ u")
    assert lines[-1] == "Schulz\tʃ o l t s"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train gone.txt --language en --output m.arpa", "gone.txt: no such file"),
        ("train weather.txt --language en --order 6 --output m.arpa", "from 1 to 5"),
        ("train weather.txt --language en --output gone/m.arpa", "no folder gone"),
        ("train weather.txt --language en --output weather.txt", "would overwrite"),
        ("train weather.txt --language 123 --output m.arpa", "123"),
        ("train weather.txt --language en --merge-dialects --output m.arpa", "hr, sr and bs"),
        ("perplexity today.txt today.txt --language en", "not an ARPA model"),
        ("mix weather.txt markets.txt --weights 1 --language en --output m.arpa", "2 sources, but 1 weights"),
        (
            "mix weather.txt markets.txt --weights 1,1 --select --language en --output m.arpa",
            "needs --held-out",
        ),
        ("mix weather.txt markets.txt --weights 1,1 --language en --output m.json", "lm train"),
        (
            "mix weather.txt today.txt --held-out today.txt --language en --output m.arpa",
            "today.txt: every sentence",
        ),
        ("new-words weather.txt --language en", "for Chinese"),
        ("vocabulary weather.txt --language en --class-weights thing=2", "not one of noun"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, line, cause):
    assert cause in run(line, fails=True)
    assert not list(Path().glob("m.*"))
