import random
import re
import shutil
import subprocess

import pytest

from asr_engine.languages import language_for
from asr_engine.records import FormatError
from asr_engine.scoring.error_rate import MAX_UNITS, Errors, count_errors, text_errors


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's sctk")
def test_counts_agree_with_sclite(tmp_path):
    draw = random.Random(0)
    pairs = [
        [draw.choices("abcdefgh"[:letters], k=draw.randint(least, 25)) for least in (1, 0)]
        for letters in (2, 3, 5, 8)
        for _ in range(150)
    ]
    for side, name in enumerate(("ref", "hyp")):
        (tmp_path / name).write_text(
            "".join(f"{' '.join(pair[side])} (s_{i:03})\n" for i, pair in enumerate(pairs))
        )
    command = "sctk sclite -r ref trn -h hyp trn -i spu_id -o pra stdout"
    report = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    scores = re.findall(r"Scores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", report)
    expected = [Errors(*map(int, counts), len(pair[0])) for counts, pair in zip(scores, pairs, strict=True)]
    assert [count_errors(*pair) for pair in pairs] == expected


@pytest.mark.parametrize(
    ("language", "reference", "hypothesis", "expected"),
    [
        ("en", "twenty five ships came in", "25 Ships came in.", 0),
        ("en", "the ships came in", "the sheep came", 2),
        ("zh", "今天天气很好", "今天天氣不好。", 1),
        ("ja", "東京に行く", "東京 へ 行く", 1),
    ],
)
def test_only_what_was_said_differently_counts(language, reference, hypothesis, expected):
    assert text_errors(reference, hypothesis, language_for(language)).total == expected


def test_a_text_past_the_limit_is_refused():
    with pytest.raises(FormatError, match="at most"):
        count_errors(["a"] * (MAX_UNITS + 1), ["a"])
