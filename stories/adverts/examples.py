"""What advertising means, as a direction among the text encoder's vectors."""

import tomllib
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import resources

import numpy as np

from stories.topics.standard import kept_vectors, standard_topics

_RIDGE = 1.0


@lru_cache(maxsize=2)
def advert_direction(encoder: str) -> np.ndarray:
    """Raises `ModelError` if the encoder cannot be had."""
    return fitted_direction(lambda texts: kept_vectors(texts, encoder))


def fitted_direction(encode: Callable[[Sequence[str]], np.ndarray]) -> np.ndarray:
    """Weights and then a bias, which give about 1 for advertising and -1 for news: ridge regression."""
    examples = tomllib.loads(resources.files(__package__).joinpath("examples.toml").read_text("utf-8"))
    topics = [text for topic in standard_topics() for text in topic.texts]
    groups = [encode(examples["adverts"].splitlines()), encode(examples["news"].splitlines()), encode(topics)]
    sizes = [len(group) for group in groups]
    rows = np.pad(np.concatenate(groups), ((0, 0), (0, 1)), constant_values=1)
    weighted = rows.T * np.repeat(np.array([1, 0.6, 0.6]) * sizes[0] / sizes, sizes)
    return np.linalg.solve(
        weighted @ rows + _RIDGE * np.eye(rows.shape[1]), weighted @ np.repeat([1, -1, -1], sizes)
    )
