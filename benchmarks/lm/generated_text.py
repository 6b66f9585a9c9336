"""Made-up text of any length, with about as many different n-grams as news has."""

from pathlib import Path

import numpy as np

from asr_engine.languages import language_for
from benchmarks.harness import scratch

_VOCABULARY = 200_000
_LONGEST_SENTENCE = 36
_SENTENCES_AT_ONCE = 20_000


def generated_text(words: int, seed: int = 0) -> Path:
    """English words by Zipf's law. Half of them depend on the one or two before them."""
    path = scratch("lm") / f"generated-{words}-{seed}.txt"
    if not path.exists():
        random, spellings = np.random.default_rng(seed), _spellings()
        draft, left = path.with_suffix(".part"), words
        with draft.open("w", encoding="utf-8") as file:
            while left:
                for row in _sentences(random):
                    if sentence := spellings[
                        row[: min(left, random.integers(5, _LONGEST_SENTENCE))]
                    ].tolist():
                        print(*sentence, file=file)
                        left -= len(sentence)
        draft.rename(path)
    return path


def _spellings() -> np.ndarray:
    words = [word for word in language_for("en").frequencies() if word.isascii() and word.isalpha()]
    return np.array(words[:_VOCABULARY], object)


def _sentences(random: np.random.Generator) -> np.ndarray:
    """(sentences, words) ranks."""
    shape = (_SENTENCES_AT_ONCE, _LONGEST_SENTENCE)
    shares = (np.arange(_VOCABULARY) + 2.7) ** -1.15
    ranks = random.choice(_VOCABULARY, shape, p=shares / shares.sum())
    habits = np.random.default_rng(0).choice(_VOCABULARY, 1 << 20, p=shares / shares.sum())
    memory, choice = random.choice(3, shape, p=[0.5, 0.3, 0.2]), random.geometric(0.4, shape)
    for place in range(2, _LONGEST_SENTENCE):
        context = ranks[:, place - 1] * 7919 + (memory[:, place] == 2) * ranks[:, place - 2] * 104_729
        habitual = habits[(context + choice[:, place]) % len(habits)]
        ranks[:, place] = np.where(memory[:, place] > 0, habitual, ranks[:, place])
    return ranks
