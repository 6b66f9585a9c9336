"""Media files that cost nothing to make, for tests and benchmarks that need many."""

import wave


def tiny_wav(path, number):
    """A tenth of a second, different for each number."""
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(number.to_bytes(4, "little").ljust(1600, b"\0"))
    return path
