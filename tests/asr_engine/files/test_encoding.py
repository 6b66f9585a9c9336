import pytest

from asr_engine.files.encoding import decode_text
from asr_engine.files.whole import read_text
from asr_engine.records import FormatError

TEXTS = {
    "en": ("The bridge cost £5m, and it’s still closed.", ["cp1252", "mac_roman"]),
    "de": ("Grüße aus Köln: „Das Öl wird teurer“, sagt er.", ["cp1252"]),
    "pt": ("A eleição é amanhã, às três, em São João.", ["cp1252", "latin-1", "mac_roman", "cp850"]),
    "hr": ("Đakovo: sutra će biti kiše, a možda i sunčano.", ["cp1250", "iso8859_2", "cp852"]),
    "sr": ("Сутра ће у Чачку бити кише.", ["cp1251"]),
    "zh": ("今天下午，国务院召开新闻发布会。", ["gb18030"]),
    "zh-TW": ("今天下午，行政院召開記者會。", ["big5"]),
    "ja": ("東京都は今日、新しい報告書を発表しました。", ["shift_jis", "euc_jp"]),
}
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]


@pytest.mark.parametrize("language", TEXTS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(language, line_end):
    text, code_pages = TEXTS[language]
    for encoding in UNICODE + code_pages:
        assert decode_text(f"{text}{line_end}".encode(encoding), language) == f"{text}\n", encoding


@pytest.mark.parametrize("language", TEXTS)
def test_the_usual_code_page_is_told_without_the_language(language):
    text, code_pages = TEXTS[language]
    assert decode_text(text.encode(code_pages[0])) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (bytes(64), "not a text file"),
        ("Schöne Grüße aus Köln.\0 ".encode(), "zero bytes"),
        ("Grüße".encode("utf-16")[:-1], "damaged or cut short"),
        ("Grüße aus Köln über Düren".encode() + b"\xe4", "damaged or cut short"),
    ],
)
def test_what_cannot_be_read_is_refused(data, message):
    with pytest.raises(FormatError, match=message):
        decode_text(data, "de")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "large.txt").write_bytes(b"a" * 2**20)
    assert len(read_text(path, 2**20)) == 2**20
    with pytest.raises(FormatError, match="larger than the limit"):
        read_text(path, 2**20 - 1)
