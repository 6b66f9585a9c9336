import random

from tokenizers import Tokenizer, Truncation

from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.text_encoder import tokenizer
from asr_engine.text_encoder.tokenizer import TextTokenizer

ENCODER = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
SCRAPS = [
    *("Bundeskanzlerin", "amanhã", "Đakovo", "Београд", "北京下雨", "東京で雨が降ります", "1.234,5"),
    *("ｶﾀｶﾅ", "Ｆｕｌｌ", "ﬁnal", "½", "e\u0301", "＜s＞", "…"),  # these are normalised
    *("🙂", "\U000f0000", "\0", "\u200b", "▁", "<unknown>", " ", "  ", "\n"),
]


def test_the_first_texts_get_the_tokens_of_the_whole_vocabulary_without_compiling_it(monkeypatch):
    checkpoint, chance = Checkpoint.locate(ENCODER), random.Random(0)
    reference = Tokenizer.from_file(str(checkpoint.file("tokenizer.json")))
    reference.padding, reference.truncation = None, Truncation(24)
    whole, ours, loads = reference.compile(), TextTokenizer(checkpoint), []
    monkeypatch.setattr(tokenizer, "_load", lambda path: loads.append(path) or whole)

    def agree(texts):
        return [ours.framed(ids, 24) for ids in ours.ids(texts)] == [list(whole.encode(t).ids) for t in texts]

    for _ in range(30):
        assert agree(["".join(chance.choices(SCRAPS, k=chance.randrange(12))) for _ in range(3)])
    assert not loads
    assert agree(["a <mask> b"])
    assert len(loads) == 1
