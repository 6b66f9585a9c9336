"""Marian's tokens: SentencePiece cuts the text, and a vocabulary of the model's own numbers the pieces."""

import langcodes
from sentencepiece import SentencePieceProcessor

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint

# The models were trained on text with plain quotation marks and dashes, and many know no others.
_PLAIN_MARKS = str.maketrans(
    dict.fromkeys("„“”«»", '"') | dict.fromkeys("‚‘’", "'") | dict.fromkeys("–—", "-")
)
_WORD_START = "▁"


class MarianTokenizer:
    def __init__(self, checkpoint: Checkpoint) -> None:
        self._name, path = checkpoint.name, checkpoint.file("source.spm")
        try:
            self._cutter = SentencePieceProcessor(model_proto=path.read_bytes())
        except RuntimeError:
            raise ModelError(f"{path} is no SentencePiece model. Fetch the model again.") from None
        self._numbers: dict[str, int] = checkpoint.settings("vocab.json")
        is_shared = checkpoint.config.get("share_encoder_decoder_embeddings", True)
        targets = self._numbers if is_shared else checkpoint.settings("target_vocab.json")
        if not {"<unk>", "</s>"} <= set(self._numbers):
            raise ModelError(f"vocab.json of the model {self._name} lacks <unk> or </s>.")
        self._pieces = {number: piece for piece, number in targets.items()}
        self._labels = {piece for piece in self._numbers if piece.startswith(">>") and piece.endswith("<<")}

    def encode(self, text: str, target: str) -> list[int]:
        text = text.encode(errors="replace").decode().translate(_PLAIN_MARKS)
        pieces = [*self._label(target), *self._cutter.encode(text, out_type=str), "</s>"]
        return [self._numbers.get(piece, self._numbers["<unk>"]) for piece in pieces]

    def decode(self, tokens: list[int]) -> str | None:
        """None if the model wrote <unk>: without that word, the rest could say something else."""
        pieces = [self._pieces.get(token, "<unk>") for token in tokens]
        return None if "<unk>" in pieces else " ".join("".join(pieces).replace(_WORD_START, " ").split())

    def _label(self, target: str) -> list[str]:
        """A model that writes several languages is told which one by a first token, such as >>por<<."""
        if not self._labels:
            return []
        language = langcodes.Language.get(target, normalize=False).maximize()
        code = langcodes.Language.get(target, normalize=False).to_alpha3().replace("zho", "cmn")
        for name in (f"{code}_{language.script}", code, language.language):
            if f">>{name}<<" in self._labels:
                return [f">>{name}<<"]
        raise ModelError(f"The model {self._name} does not write the language {target}.")
