import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from asr_engine.__main__ import main
from tests.support.recognizer.signals import SAMPLE, TINY, ffmpeg

COMMAND = [sys.executable, "-m", "asr_engine"]
ROOT = SAMPLE.parents[1]


@pytest.fixture(scope="module")
def greeting(tmp_path_factory):
    return ffmpeg("-i", SAMPLE, "-t", 7, tmp_path_factory.mktemp("media") / "greeting.mp2")


def test_the_transcript_goes_to_standard_output_and_the_bar_to_the_terminal(greeting):
    terminal, device = pty.openpty()
    command = [*COMMAND, "transcribe", greeting, "--model", TINY]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=device, cwd=ROOT, env=os.environ | {"TERM": "xterm"}
    ) as run:
        os.close(device)
        shown = b""
        with suppress(OSError):  # a terminal has no end of file
            while more := os.read(terminal, 4096):
                shown += more
        os.close(terminal)
        transcript = json.load(run.stdout)
    assert run.returncode == 0
    assert transcript["version"] == 1
    assert transcript["segments"][0]["text"].startswith("Good evening")
    assert b"greeting.mp2" in shown and b"100%" in shown


def test_a_bad_file_is_named_and_the_others_go_on(greeting, tmp_path, capsys):
    (empty := tmp_path / "empty.mpg").touch()
    options = ["--model", TINY, "--language", "en", "--format", "srt", "--output-dir", str(tmp_path / "out")]
    assert main(["transcribe", str(empty), str(greeting), *options]) == 1
    assert capsys.readouterr() == ("", f"error: {empty}: the file is empty.\n")
    assert "Good evening" in (tmp_path / "out/greeting.srt").read_text()


def test_two_files_never_overwrite_one_transcript(tmp_path, capsys):
    assert main(["transcribe", "a/news.mpg", "b/news.ts", "--output-dir", str(tmp_path)]) == 1
    assert "would both be written to" in capsys.readouterr().err


def test_without_model_and_network_the_message_says_how_to_supply_a_folder(greeting, tmp_path):
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path), "NEWSREEL_MODELS": ""}
    run = subprocess.run(
        [*COMMAND, "transcribe", greeting], env=offline, cwd=ROOT, capture_output=True, text=True
    )
    assert (run.returncode, run.stdout) == (1, "")
    assert "set NEWSREEL_MODELS" in run.stderr and "Traceback" not in run.stderr


def test_partition_prints_turns_with_their_labels(greeting, capsys):
    assert main(["partition", str(greeting), "--model", TINY]) == 0
    rttm = capsys.readouterr().out
    assert "SPEAKER greeting 1 " in rttm
    assert "gender=female,bandwidth=wide,background=clean,language=en" in rttm


@pytest.mark.parametrize(
    ("language", "reference", "hypothesis", "line"),
    [
        (
            "de",
            "Guten Abend,\r\nmeine Damen.",
            "guten abend mein",
            "WER 50.00% (1 substitutions, 1 deletions, 0 insertions, 4 words)",
        ),
        (
            "zh",
            "今天很好",
            "今天不好",
            "CER 25.00% (1 substitutions, 0 deletions, 0 insertions, 4 characters)",
        ),
    ],
)
def test_score_prints_the_rate_and_the_counts(tmp_path, capsys, language, reference, hypothesis, line):
    (tmp_path / "ref.txt").write_bytes(reference.encode("utf-16"))
    (tmp_path / "hyp.txt").write_bytes(hypothesis.encode())
    assert main(["score", str(tmp_path / "ref.txt"), str(tmp_path / "hyp.txt"), "--language", language]) == 0
    assert capsys.readouterr().out == f"{line}\n"


def test_score_refuses_an_empty_reference(tmp_path, capsys):
    (empty := tmp_path / "empty.txt").touch()
    assert main(["score", str(empty), str(empty), "--language", "en"]) == 1
    assert "the reference has no words" in capsys.readouterr().err
