"""Files as broadcasters make them, and ways to tell what became of them."""

import struct
import subprocess
import zlib
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy import signal

from tests.support.media import heard

TS = "-c:v mpeg2video -c:a mp2 -ar 48000"
MXF = "-c:v mpeg2video -c:a pcm_s24le -ar 48000"


def colour(name, size="160x120"):
    return f"-f lavfi -i color={name}:s={size}:r=25"


def found_in(samples, voice):
    """Where a voice begins, and how alike the sound is there: 1 if it is that voice alone."""
    wanted = heard(voice)[:64_000]
    padded = np.pad(samples, len(wanted) // 4)
    products = np.abs(signal.correlate(padded, wanted, "valid"))
    at = int(products.argmax())
    scale = np.linalg.norm(wanted) * np.linalg.norm(padded[at : at + len(wanted)])
    return (at - len(wanted) // 4) / 16_000, float(products[at] / max(scale, 1e-9))


def assert_plays(recording, voice, at=0.0, likeness=0.9):
    """On one loudspeaker, and to the recognizer."""
    for file in (recording.proxy, recording.speech_audio):
        start, alike = found_in(heard(file.path), voice)
        assert alike > likeness
        assert start == pytest.approx(at, abs=0.3)


def raw_video(*arguments):
    command = ["ffmpeg", "-v", "error", *arguments, "-f", "rawvideo", "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout


def pixels(path, at=0.0, size=(1, 1)):
    """(rows, columns, RGB) of one frame."""
    seek = ["-ss", str(at)] if at else []
    scale = f"scale={size[0]}:{size[1]}:flags=area+accurate_rnd+full_chroma_int"
    data = raw_video(*seek, "-i", path, "-frames:v", "1", "-pix_fmt", "rgb24", "-vf", scale)
    return np.frombuffer(data, np.uint8).reshape(size[1], size[0], 3).astype(int)


def hue(path, at=0.0):
    return ("red", "green", "blue")[pixels(path, at)[0, 0].argmax()]


def findings(recording):
    return {finding.kind: finding for finding in recording.findings.all()}


def linear_time_code(path, seconds):
    """As raw 16-bit samples at 48 kHz (SMPTE 12M)."""
    bits = []
    for frame in range(round(25 * seconds)):
        digits = (frame % 25 % 10, frame % 25 // 10, frame // 25 % 10, 0, 0, 0, 0, 1)
        bits += [digit >> place & 1 for digit in digits for place in range(8)] + [0, 0, *[1] * 12, 0, 1]
    flips = np.stack([np.ones(len(bits), int), bits], axis=1).ravel()
    np.repeat(np.where(flips.cumsum() % 2, 10_000, -10_000), 12).astype("<i2").tofile(path)
    return f"-f s16le -ar 48000 -i {path}"


def packets_of(content):
    return [content[at : at + 188] for at in range(0, len(content), 188)]


def pid_of(packet):
    return int.from_bytes(packet[1:3]) & 0x1FFF


def without_pid(path, pid):
    path.write_bytes(b"".join(each for each in packets_of(path.read_bytes()) if pid_of(each) != pid))
    return path


def _table_packets(pid, table, body, checked=True):
    section = struct.pack(">BH", table, 0xF000 | len(body) + 4 * checked) + body
    if checked:
        mirrored = bytes(int(f"{byte:08b}"[::-1], 2) for byte in section)
        section += int(f"{zlib.crc32(mirrored) ^ 0xFFFFFFFF:032b}"[::-1], 2).to_bytes(4)
    payload = b"\0" + section
    return b"".join(
        struct.pack(">BHB", 0x47, pid | (at == 0) << 14, 0x10) + payload[at : at + 184].ljust(184, b"\xff")
        for at in range(0, len(payload), 184)
    )


def _dvb_time(moment):
    days = (moment - datetime(1858, 11, 17, tzinfo=UTC)).days
    return days.to_bytes(2) + bytes.fromhex(f"{moment:%H%M%S}")


def time_table(moment):
    return _table_packets(0x14, 0x70, _dvb_time(moment), checked=False)


def event_table(service, name, language=b"deu", following=False):
    """The present programme of a service, with a summary so long that the section takes two packets."""
    event = language + bytes([len(name)]) + name + bytes([180]) + b"x" * 180
    header = struct.pack(">HBBBHHBB", service, 0xC1, following, 1, 1, 1, 1, 0x4E)
    timing = b"\0\1" + _dvb_time(datetime(2024, 1, 2, tzinfo=UTC)) + b"\0\x15\0"
    described = struct.pack(">HBB", 0x8000 | len(event) + 2, 0x4D, len(event)) + event
    return _table_packets(0x12, 0x4E, header + timing + described)


def with_tables(path, tables):
    """`tables` are by their place in the file, from 0 to 1."""
    packets = packets_of(path.read_bytes())
    for place, table in sorted(tables.items(), reverse=True):
        packets.insert(int(place * len(packets)), table)
    path.write_bytes(b"".join(packets))
    return path


def numbered_frames(seconds, rate=25, size="64x48"):
    """An ffmpeg input in which each frame's brightness tells its number, modulo 50."""
    return f"-f lavfi -i \"color=gray:s={size}:r={rate}:d={seconds},geq=lum='20+4*mod(N,50)':cb=128:cr=128\""


def frame_numbers(path, *options):
    data = raw_video("-i", path, *options, "-vf", "format=yuv420p,scale=2:2")
    return [round((level - 20) / 4) for level in data[::6]]
