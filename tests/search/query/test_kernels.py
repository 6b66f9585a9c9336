import numpy as np

from search.query.kernels import dot_rows, owners


def test_the_scan_equals_a_plain_product():
    rng = np.random.default_rng(0)
    for width in (1, 7, 384, 1024):
        vectors = rng.integers(-127, 128, (50, width), np.int8)
        vectors[0] = 127
        for query in (vectors[0], vectors[1]):
            assert dot_rows(vectors, query).tolist() == (vectors.astype(int) @ query.astype(int)).tolist()


def test_owners_equal_a_binary_search():
    rng = np.random.default_rng(0)
    for _ in range(500):
        firsts = np.sort(np.append(rng.integers(0, 300, rng.integers(80)), 0)).astype(np.int32)
        slots = np.unique(rng.integers(0, 320, rng.integers(200))).astype(np.int32)

        assert owners(slots, firsts).tolist() == (firsts.searchsorted(slots, "right") - 1).tolist()
