"""An inverted file for passages' vectors, which needs no plugin.

A passage is filed under its nearest centroid, as a term. A search takes the stories in the cells nearest to
the query, and scores those exactly. Stories that were written before there were centroids are always scored.
"""

from base64 import b64decode, b64encode
from hashlib import blake2b

import numpy as np
from scipy import sparse

from search.cluster.connection import Json, any_of, any_term, none_of, term
from stories.vectors import quantise, unit_length

_PASSAGES_A_CELL = 24  # in the sample that the centroids are fitted on
_MOST_CELLS = 2048
_ROUNDS = 8
_BATCH = 4096


class Centroids:
    def __init__(self, vectors: np.ndarray) -> None:
        """From int8 (cells, width)."""
        self._stored, self._directions = vectors, unit_length(vectors)
        self.name = blake2b(vectors.tobytes(), digest_size=4).hexdigest()

    @classmethod
    def fitted(cls, passages: np.ndarray) -> "Centroids":
        """By spherical k-means."""
        sample = unit_length(passages[passages.any(axis=1)])
        cells = min(max(len(sample) // _PASSAGES_A_CELL, 1), _MOST_CELLS)
        directions = np.random.default_rng(0).permutation(sample)[:cells]
        for _ in range(_ROUNDS):
            nearest, numbers = _nearest(sample, directions), np.arange(len(sample))
            members = sparse.csr_array((np.ones(len(sample), "f"), (nearest, numbers)), (cells, len(sample)))
            directions = unit_length(members @ sample + 1e-3 * directions)  # an empty cell stays as it is
        return cls(quantise(directions))

    @classmethod
    def from_fields(cls, fields: Json) -> "Centroids":
        return cls(np.frombuffer(b64decode(fields["vectors"]), np.int8).reshape(-1, fields["width"]))

    def fields(self) -> Json:
        vectors = b64encode(self._stored.tobytes()).decode()
        return {"name": self.name, "width": self._stored.shape[1], "vectors": vectors}

    def cells_of(self, passages: np.ndarray) -> list[str]:
        """The name alone says that the story is filed."""
        return [self.name, *self._terms(np.unique(_nearest(passages, self._directions)))]

    def near(self, vector: np.ndarray, share: float) -> Json:
        """A query for the stories in this share of the cells, and for those that are not filed."""
        return any_of(any_term("cells", self.nearest_cells(vector, share)), none_of(term("cells", self.name)))

    def nearest_cells(self, vector: np.ndarray, share: float) -> list[str]:
        count = int(np.ceil(share * len(self._directions)))
        return self._terms(np.argsort(-(self._directions @ vector))[:count])

    def _terms(self, cells: np.ndarray) -> list[str]:
        return [f"{self.name}:{cell}" for cell in cells.tolist()]


def _nearest(vectors: np.ndarray, directions: np.ndarray) -> np.ndarray:
    batches = (vectors[first : first + _BATCH] for first in range(0, len(vectors), _BATCH))
    return np.concatenate([(batch.astype(np.float32) @ directions.T).argmax(axis=1) for batch in batches])
