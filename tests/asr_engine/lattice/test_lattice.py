import math
import random
from collections import defaultdict

import pytest

from asr_engine.languages import language_for
from asr_engine.lattice import (
    Arc,
    confusion_network,
    consensus,
    from_arcs,
    from_slf,
    read_slf,
    rescore,
    to_slf,
)
from asr_engine.lm.mixing.mixture import Mixture
from asr_engine.lm.training import Training, train
from asr_engine.lm.units import Units
from asr_engine.records import FormatError
from tests.support.recognizer.language_models import random_text


def random_lattice(seed, words=("a", "b", "c", "d", "")):
    chance = random.Random(seed)
    nodes = chance.randint(2, 7)
    spans = [(node, node + 1) for node in range(nodes - 1)]
    spans += [sorted(chance.sample(range(nodes), 2)) for _ in range(chance.randint(0, 9))]
    arcs = [Arc(*span, chance.choice(words), -3 * chance.random(), -chance.random()) for span in spans]
    return from_arcs(arcs, range(nodes), 0, nodes - 1, language_weight=2.0, word_bonus=0.5)


def paths(lattice, node=0):
    if node == len(lattice.times) - 1:
        yield []
    for arc in lattice.arcs:
        if arc.source == node:
            yield from ([arc, *rest] for rest in paths(lattice, arc.target))


def words_of(path):
    return [each.word for each in path if each.word]


def listed(*hypotheses):
    """A path for each text, with its probability. A word takes a second."""
    times, arcs = [0, 9], []
    for text, probability in hypotheses:
        node = 0
        for second, word in enumerate(text.split(), 1):
            arcs.append(Arc(node, node := len(times), word))
            times.append(second)
        arcs.append(Arc(node, 1, "", math.log(probability)))
    return from_arcs(arcs, times, 0, 1)


@pytest.mark.parametrize("seed", range(25))
def test_posteriors_best_path_and_pruning_agree_with_listing_every_path(seed):
    lattice = random_lattice(seed)
    scored = [(sum(map(lattice.score, path)), path) for path in paths(lattice)]
    total, shares = sum(math.exp(0.5 * score) for score, _ in scored), defaultdict(float)
    for score, path in scored:
        for arc in path:
            shares[arc] += math.exp(0.5 * score) / total
    best, best_path = max(scored)
    assert lattice.posteriors(0.5) == pytest.approx([shares[arc] for arc in lattice.arcs])
    assert words_of(lattice.best_path()) == words_of(best_path)
    near = {arc[2:] for score, path in scored if score >= best - 2 for arc in path}
    assert {arc[2:] for arc in lattice.pruned(2).arcs} == near


@pytest.mark.parametrize("seed", range(15))
def test_rescoring_gives_each_path_the_models_score_of_its_sentence(seed):
    units = Units(strings=frozenset({("a", "b"), ("a", "b", "c", "a"), ("b", "c")} if seed % 2 else ()))
    models = [train(random_text(n, 30, "abc"), Training(order=n, units=units)) for n in (2, 4)]
    model = Mixture(models, [1, 2]) if seed % 3 else models[1]
    lattice = random_lattice(seed)
    rescored = rescore(lattice, model, language_for("und"))
    assert len(list(paths(rescored))) == len(list(paths(lattice)))
    for path in filter(words_of, paths(rescored)):
        expected = math.log(10) * model.scores([units.apply(words_of(path))]).sum()
        assert sum(arc.language for arc in path) == pytest.approx(expected)


def test_rescoring_reads_written_words_and_starts_anew_after_a_full_stop():
    sentences = [["mister", "lee", "won"], ["twenty", "five", "lost"]]
    model = train(sentences, Training(order=3))
    (path,) = paths(rescore(listed(("Mr. Lee won. 25 lost", 1)), model, language_for("en")))
    spoken = [language_for("en").spoken_words(text) for text in ("Mr. Lee won.", "25 lost")]
    assert sum(arc.language for arc in path) == pytest.approx(math.log(10) * model.scores(spoken).sum())


def test_the_consensus_can_be_a_sentence_that_no_path_has():
    network = confusion_network(listed(("x b c", 0.4), ("A y c", 0.35), ("a, b z", 0.25)))
    assert [(choice.word, round(choice.posterior, 2)) for choice in consensus(network)] == [
        ("A", 0.6),
        ("b", 0.65),
        ("c", 0.75),
    ]
    assert [choice.word for choice in network[0]] == ["A", "x"]


def test_a_word_that_only_some_paths_have_gets_a_slot_of_its_own():
    network = confusion_network(listed(("a c", 0.4), ("a b c", 0.3), ("x b c", 0.3)))
    assert [(choice.word, round(choice.posterior, 2)) for choice in network[1]] == [("b", 0.6), ("", 0.4)]
    assert words_of(consensus(network)) == ["a", "b", "c"]


@pytest.mark.parametrize("seed", range(25))
def test_each_slot_sums_to_one_and_the_consensus_runs_forward(seed):
    network = confusion_network(random_lattice(seed))
    for slot in network:
        assert sum(choice.posterior for choice in slot) == pytest.approx(1, abs=1e-3)
    times = [time for choice in consensus(network) for time in (choice.start, choice.end)]
    assert times == sorted(times)


@pytest.mark.parametrize("seed", range(10))
def test_a_lattice_survives_the_file_format(seed):
    lattice = random_lattice(seed, (" Čačak,", "'em", '"no"', "a\\040", "東京", "<s>", "W=x y", ""))
    back = from_slf(to_slf(lattice, "first window"))
    assert [arc[:3] for arc in back.arcs] == [arc[:3] for arc in lattice.arcs]
    assert back.times == lattice.times
    assert back.total() == pytest.approx(lattice.total(), abs=1e-2)


FOREIGN = """# words on nodes, numbered backward, in tens
base=10 lmscale=2
NODES=4 LINKS=4
I=3 time=0.0 WORD=!NULL
I=2 t=0.5 W=caf\\303\\251
I=1 t=0.6 W="cafe"
I=0 t=0.9 W=</s>
J=0 S=3 E=2 acoustic=-1 l=-1
J=1 S=3 E=1 a=-2 l=-1
J=2 S=2 E=0
J=3 S=1 E=0
"""


def test_reads_a_lattice_as_other_tools_write_it(tmp_path):
    (tmp_path / "a.slf").write_text(FOREIGN, encoding="utf-16", newline="\r\n")
    (slot,) = confusion_network(read_slf(tmp_path / "a.slf"))
    assert [(each.word, round(each.posterior, 3), each.end) for each in slot] == [
        ("café", 0.909, 0.5),
        ("cafe", 0.091, 0.6),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("J=3 S=1 E=0\n", "", "declares 4 nodes and 4 links"),
        ("S=1 E=0", "S=1 E=7", "line 11: the link names a node"),
        ("a=-2", "a=nan", "line 9: a= needs a number"),
        ("J=3 S=1 E=0", "J=3 S=2 E=1", "exactly one end"),
        ("J=1 S=3 E=1", "J=1 S=2 E=2", "exactly one start"),
        ("base=10", "hello", "line 2"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(old, new, cause):
    with pytest.raises(FormatError, match=cause):
        from_slf(FOREIGN.replace(old, new))
