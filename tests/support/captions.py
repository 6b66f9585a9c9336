"""Captions as broadcasters send them, built byte by byte from the standards."""

import struct

from tests.support.media import make, picture


def ebu_stl(*subtitles, start="10000000", alphabet="00", language="08"):
    """Each subtitle is (in, out, text), with time codes as four numbers, and optionally a comment flag."""
    header = bytearray(b" " * 1024)
    header[:16] = f"850STL25.011{alphabet}{language}".encode()
    header[256:264] = start.encode()
    blocks = []
    for number, (begins, ends, text, *comment) in enumerate(subtitles):
        pieces = [text[at : at + 112] for at in range(0, len(text), 112)]
        for index, piece in enumerate(pieces):
            extension = 0xFF if index == len(pieces) - 1 else index
            fields = struct.pack("<BHBB8BBBB", 0, number, extension, 0, *begins, *ends, 20, 2, bool(comment))
            blocks.append(fields + piece.ljust(112, b"\x8f"))
    return bytes(header) + b"".join(blocks)


def _odd(byte):
    return byte | (0x80 if byte.bit_count() % 2 == 0 else 0)


def _reversed(byte):
    return int(f"{byte:08b}"[::-1], 2)


_HAMMING = bytes.fromhex("1502495e6473382fd0c78c9ba1b6fdea")


def _row(magazine, row, payload):
    content = bytes([_HAMMING[magazine & 7 | (row & 1) << 3], _HAMMING[row >> 1]]) + payload
    return b"\x03\x2c\xe7\xe4" + bytes(map(_reversed, content))


def _page(number, text):
    """A header that erases the page, one boxed row in the German alphabet, and a header that ends it."""
    magazine, tens, units = map(int, str(number))

    def header(*digits):
        flags = [0, 8, 0, 8, 1, 8]  # erase; subtitle; no header; national option
        return _row(magazine, 0, bytes(_HAMMING[n] for n in [*digits, *flags]) + b" " * 32)

    letters = text.translate(str.maketrans("ÄÖÜäöüß", "[\\]{|}~")).encode()
    row = _row(magazine, 22, bytes(map(_odd, (b"\x0b\x0b" + letters + b"\x0a\x0a").ljust(40))))
    return header(units, tens) + (row if text else b"\xff\x2c" + b"\xff" * 44) + header(15, 15)


def _section(table, content):
    section = bytes([table]) + struct.pack(">H", 0xB000 | len(content) + 9) + b"\0\1\xc1\0\0" + content
    crc = 0xFFFFFFFF
    for byte in section:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (0x04C11DB7 if crc >> 31 else 0)) & 0xFFFFFFFF
    return b"\0" + section + struct.pack(">I", crc)


def teletext_stream(path, languages, subtitles):
    """A transport stream of teletext alone. `languages` are by page; a subtitle is (seconds, page, text)."""
    pages = b"".join(
        code.encode() + bytes([2 << 3 | page // 100 & 7, int(str(page % 100), 16)])
        for page, code in languages.items()
    )
    descriptor = bytes([0x56, len(pages)]) + pages
    programme = b"\xe1\x00\xf0\x00\x06\xe1\x00" + struct.pack(">H", 0xF000 | len(descriptor)) + descriptor
    packets = [(0, _section(0, b"\0\1\xf0\x00")), (0x1000, _section(2, programme))] * 8
    for seconds, page, text in sorted(subtitles):
        pts = round(seconds * 90_000)
        stamp = struct.pack(">BHH", 0x21, pts >> 14 | 1, (pts << 1 | 1) & 0xFFFF)
        header = b"\0\0\1\xbd" + struct.pack(">H", 178) + b"\x84\x80\x24" + stamp.ljust(36, b"\xff")
        packets.append((0x100, header + b"\x10" + _page(page, text)))
    counts = dict.fromkeys((0, 0x100, 0x1000), 0)
    with path.open("wb") as file:
        for pid, payload in packets:
            file.write(
                struct.pack(">BHB", 0x47, 0x4000 | pid, 0x10 | counts[pid] % 16) + payload.ljust(184, b"\xff")
            )
            counts[pid] += 1
    return path


def closed_captioned(path, seconds, captions):
    """Raw MPEG-2 video at 25 frames a second. A caption is (start, end, channel from 1 to 4, text)."""
    pairs = {}
    for start, end, channel, text in captions:
        field, offset = (channel - 1) // 2, (channel - 1) % 2 * 8
        command = 0x14 + field + offset
        letters = text.encode() + b"\0" * (len(text) % 2)
        loading = [(command, 0x20), (0x14 + offset, 0x70), *zip(letters[::2], letters[1::2], strict=True)]
        for frame, pair in enumerate([*loading, (command, 0x2F)], round(start * 25) - len(loading)):
            pairs[frame, field] = pair
        pairs[round(end * 25), field] = (command, 0x2C)
    first, *frames = make(path, f"{picture(seconds)} -f mpeg2video").read_bytes().split(b"\0\0\1\1")
    for number, rest in enumerate(frames):  # each picture's user data goes before its first slice
        data = b"".join(bytes([0xFC | f, *map(_odd, pairs.get((number, f), (0, 0)))]) for f in (0, 1))
        first += b"\0\0\1\xb2GA94\x03\x42\xff" + data + b"\xff\0\0\1\1" + rest
    path.write_bytes(first)
    return path
