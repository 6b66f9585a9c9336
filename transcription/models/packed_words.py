"""A segment's timed words in one compact field.

Version 1 is a version byte, then five varints for each word:

1. its start, in ms after the start of the word before (zigzag, as imported words may run backwards);
2. its length in ms (zigzag);
3. its confidence in ten-thousandths, plus one; 0 for none;
4. the characters of the segment's text between the word before and this one;
5. its length in characters, times two. A word that the text lacks has its length in bytes here, times two
   plus one, and its UTF-8 follows.

Version 2, for a segment that needs it, adds a sixth: the number of the word's alternatives times two, plus
one if its times are estimated. For each alternative follow its probability in ten-thousandths, its length in
bytes and its UTF-8.
"""

from collections.abc import Iterator
from itertools import islice

from archive.errors import ArchiveError
from asr_engine.records import Alternative, Segment, Word

_PLAIN, _EXTENDED = 1, 2
_CONFIDENCE_STEPS = 10_000


def pack_words(segment: Segment) -> bytes:
    version = _EXTENDED if any(word.alternatives or word.estimated for word in segment.words) else _PLAIN
    packed = bytearray([version])
    clock_ms = position = 0
    for word, (first, last) in zip(segment.words, segment.word_spans(), strict=True):
        start_ms, end_ms = round(word.start * 1000), round(word.end * 1000)
        confidence = 0 if word.confidence is None else round(max(word.confidence, 0) * _CONFIDENCE_STEPS) + 1
        spelled = b"" if last > first else word.text.encode()
        length = (last - first) * 2 if last > first else len(spelled) * 2 + 1
        times = _zigzag(start_ms - clock_ms), _zigzag(end_ms - start_ms)
        for number in (*times, confidence, first - position, length):
            packed += _varint(number)
        packed += spelled
        if version == _EXTENDED:
            packed += _pack_extension(word)
        clock_ms, position = start_ms, last
    return bytes(packed)


def unpack_words(packed: bytes, text: str) -> tuple[Word, ...]:
    if packed[0] not in (_PLAIN, _EXTENDED):
        raise ArchiveError(f"These word times have format {packed[0]}, which needs a newer Newsreel.")
    stream = iter(packed[1:])
    numbers = _varints(stream)
    words = []
    clock_ms = position = 0
    for step, span, confidence, gap, length in zip(*[numbers] * 5, strict=True):
        clock_ms += _unzigzag(step)
        position += gap
        if length % 2:
            spelling = bytes(islice(stream, length // 2)).decode()
        else:
            spelling = text[position : position + length // 2]
            position += length // 2
        extension = next(numbers) if packed[0] == _EXTENDED else 0
        words.append(
            Word(
                text=spelling,
                start=clock_ms / 1000,
                end=(clock_ms + _unzigzag(span)) / 1000,
                confidence=(confidence - 1) / _CONFIDENCE_STEPS if confidence else None,
                alternatives=_unpack_alternatives(stream, extension // 2) if extension > 1 else (),
                estimated=bool(extension % 2),
            )
        )
    return tuple(words)


def unpack_confidences(packed: bytes) -> list[float | None]:
    """Those of `unpack_words`, several times sooner."""
    stream = iter(packed[1:])
    numbers, confidences = _varints(stream), []
    for _step, _span, confidence, _gap, length in zip(*[numbers] * 5, strict=True):
        if length % 2:
            bytes(islice(stream, length // 2))
        if packed[0] != _PLAIN and (extension := next(numbers)) > 1:
            _unpack_alternatives(stream, extension // 2)
        confidences.append((confidence - 1) / _CONFIDENCE_STEPS if confidence else None)
    return confidences


def _pack_extension(word: Word) -> bytearray:
    packed = _varint(len(word.alternatives) * 2 + word.estimated)
    for alternative in word.alternatives:
        spelled = alternative.text.encode()
        packed += _varint(round(max(alternative.probability, 0) * _CONFIDENCE_STEPS))
        packed += _varint(len(spelled)) + spelled
    return packed


def _unpack_alternatives(stream: Iterator[int], count: int) -> tuple[Alternative, ...]:
    numbers, alternatives = _varints(stream), []
    for _ in range(count):
        probability, length = next(numbers) / _CONFIDENCE_STEPS, next(numbers)
        alternatives.append(Alternative(text=bytes(islice(stream, length)).decode(), probability=probability))
    return tuple(alternatives)


def _zigzag(number: int) -> int:
    return number * 2 if number >= 0 else -number * 2 - 1


def _unzigzag(number: int) -> int:
    return -(number + 1) // 2 if number % 2 else number // 2


def _varint(number: int) -> bytearray:
    digits = bytearray()
    while number >= 0x80:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    digits.append(number)
    return digits


def _varints(stream: Iterator[int]) -> Iterator[int]:
    number = shift = 0
    for byte in stream:
        number |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            yield number
            number = shift = 0
