import bz2
import gzip
import lzma

import pytest

from asr_engine.files import blocks
from asr_engine.files.replacing import replacing
from asr_engine.records import FormatError

TEXT = "".join(f"Večeras će kiša, {number}. put.\n" for number in range(200))


def read(path):
    return "".join(blocks.text_blocks(path, "hr"))


@pytest.mark.parametrize("block_bytes", [256, 2**20])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-be", "cp1250"]
)
def test_text_is_the_same_in_any_encoding_and_across_blocks(
    encoding, line_end, block_bytes, tmp_path, monkeypatch
):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    (tmp_path / "text").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read(tmp_path / "text") == TEXT


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression_is_told_from_the_content_and_damage_is_named(module, tmp_path):
    packed = module.compress(TEXT.encode())
    (tmp_path / "text.txt").write_bytes(packed)
    assert read(tmp_path / "text.txt") == TEXT
    (tmp_path / "text.txt").write_bytes(packed[:-30])
    with pytest.raises(FormatError, match="damaged or cut short"):
        read(tmp_path / "text.txt")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7\n", "a PDF"),
        (b"PK\x03\x04word/document.xml", "office document"),
        (b"x" * 10_000, "a line is longer than the limit"),
        (gzip.compress(b"a\n" * 1_000_000), "more than the limit of 200 times"),
    ],
    ids=["pdf", "docx", "long line", "bomb"],
)
def test_what_is_not_text_or_past_a_limit_is_refused(content, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 4096)
    (tmp_path / "text").write_bytes(content)
    with pytest.raises(FormatError, match=cause):
        read(tmp_path / "text")


def test_the_old_file_stays_if_writing_fails(tmp_path):
    path = tmp_path / "model.arpa"
    path.write_bytes(b"old")
    with pytest.raises(FormatError, match="No space left"), replacing(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
    with replacing(path) as file:
        file.write(b"new")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"new"]
