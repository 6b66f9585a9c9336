"""Streams assembled bulletins over UDP in real time to a running archive, and times words and mails.

    python -m benchmarks.live --radio 4 --minutes 60
    python -m benchmarks.live --television 2 --minutes 60

A word counts as spoken at its capture's start plus its time. No data can have come before that start, so the
delays are upper bounds. Afterwards, a second archive takes the captured originals as files.
"""

import argparse
import json
import re
import socket
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from os import sysconf
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from asr_engine.languages import language_for
from asr_engine.scoring.error_rate import Errors, text_errors
from benchmarks.bulletins import Bulletin, Recipe, assemble
from benchmarks.harness import corpus, machine, print_table, scratch
from benchmarks.operations.site import PENDING
from tests.support.installation import Installation, Server, eventually
from tests.support.live import free_port
from tests.support.media import make
from tests.support.receivers import mail_server

_ALERTS_A_CHANNEL = 20
_MAILS_AN_ALERT = 6
_SEARCH_EVERY_S = 1.0
_SET_UP = """
from django.contrib.auth.models import User
from archive.models import Source
from search.models import Subscription
user = User.objects.create_user("monitor", "monitor@example.org")
for number in range({channels}):
    Source.objects.create(name=f"Channel {{number}}", audience="public")
for word in {words}:
    Subscription.objects.create(user=user, name=word, query=word, delivery="mail")
"""


@dataclass
class Channel:
    bulletin: Bulletin
    sent_from: float  # like all moments here, in seconds of the Unix clock
    recording: int = 0
    began: float = 0.0
    found_until: float = 0.0  # on the recording's clock
    found: list[tuple[float, float]] = field(default_factory=list)  # how far search reached, and when


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--radio", type=int, default=0, help="channels")
    parser.add_argument("--television", type=int, default=0, help="channels of 576 lines, in MPEG-2")
    parser.add_argument("--minutes", type=float, default=60)
    options = parser.parse_args()
    seconds, kinds = round(options.minutes * 60), [False] * options.radio + [True] * options.television
    if not kinds:
        parser.error("Ask for some channels.")
    bulletins = [assemble(Recipe(seed=seed, language="en", seconds=240)) for seed in range(len(kinds))]
    files = list(map(_transport_stream, bulletins, kinds))
    with tempfile.TemporaryDirectory() as folder:
        live, as_files = (Installation(Path(folder, name)) for name in "ab")
        for archive in (live, as_files):
            del archive.environment["NEWSREEL_TEXT_ENCODER"]  # so that it is the default one
        channels, rows, live_cpu = _on_air(live, bulletins, files, seconds)
        with as_files.serving() as server:
            before = _usage(server)[0]
            for channel in channels:
                ((name,),) = live.query(
                    "select original from archive_recording where id = ?", channel.recording
                )
                as_files.run("ingest", live.home / "media" / name, "--language", "en")
            _until_idle(as_files)
            file_cpu = _usage(server)[0] - before
        errors = [
            sum(
                (_errors(archive, pk, each, seconds) for pk, each in zip(ids, channels, strict=True)),
                Errors(),
            )
            for archive, ids in (
                (live, [each.recording for each in channels]),
                (as_files, range(1, len(kinds) + 1)),
            )
        ]
    print(f"{options.radio} radio and {options.television} television channels for {seconds} s; {machine()}")
    rows.append(
        (f"Errors in {errors[0].length} words, live and as files", *(f"{each.rate:.1%}" for each in errors))
    )
    rows.append(
        ("CPU seconds without the web server, live and as files", f"{live_cpu:.0f}", f"{file_cpu:.0f}")
    )
    print_table(["", "", ""], rows)


def _on_air(
    archive: Installation, bulletins: list[Bulletin], files: list[Path], seconds: int
) -> tuple[list[Channel], list[tuple[str, str, str]], float]:
    words = sorted({word for bulletin in bulletins for word in _words_to_follow(bulletin, seconds)})
    archive.python(_SET_UP.format(channels=len(bulletins), words=words))
    with ExitStack() as stack:
        port, mailbox = stack.enter_context(mail_server())
        archive.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{port}"
        server = stack.enter_context(archive.serving())
        before, channels = _usage(server)[0], []
        for number, (bulletin, path) in enumerate(zip(bulletins, files, strict=True)):
            address = stack.enter_context(_sent(path))
            channels.append(Channel(bulletin, time.time()))
            asked = ("--source", f"Channel {number}", "--seconds", seconds, "--language", "en")
            archive.run("capture", address, *asked)
        for number, channel in enumerate(channels, 1):
            query = "select recording_id, starts_at from archive_capture where id = ? and recording_id > 0"
            ((channel.recording, start),) = eventually(lambda: archive.query(query, number))  # noqa: B023
            channel.began = datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp()
        answers, mailed, memory = [], [], []
        while archive.query("select 1 from archive_recording where is_live") or archive.query(PENDING):
            time.sleep(_SEARCH_EVERY_S)
            answers += [took for channel in channels if (took := _search(archive, server, channel))]
            mailed += [(time.time(), mail) for mail in mailbox[len(mailed) :]]
            if time.time() < channels[0].began + seconds:
                memory.append(_usage(server)[1] / 2**30)
        cpu = _usage(server)[0] - before
    began = {each.recording: each.began for each in channels}
    # Later mails of an alert wait for its hourly limit, which a bulletin in a loop soon reaches.
    senders = [mail["List-Unsubscribe"] for _, mail in mailed]
    mailed = [each for n, each in enumerate(mailed) if senders[:n].count(senders[n]) < _MAILS_AN_ALERT]
    links = (
        (at, re.findall(r"/recordings/(\d+)/\?t=([\d.]+)", mail.get_body("plain").get_content()))
        for at, mail in mailed
    )
    mails = [at - began[int(pk)] - float(start) for at, found in links for pk, start in set(found)]
    delays = [delay for channel in channels for delay in _delays(archive, channel)]
    quarter = len(memory) // 4
    rows = [
        _spread("Seconds from spoken to searchable", delays),
        _spread("Seconds from spoken to a mail", mails),
        _spread("Seconds for a search", answers),
        (
            "GB in the second and the last quarter",
            *(f"{max(memory[n * quarter :][:quarter]):.2f}" for n in (1, 3)),
        ),
    ]
    return channels, rows, cpu


def _transport_stream(bulletin: Bulletin, has_picture: bool) -> Path:
    path = scratch("live") / f"{bulletin.path.stem}-{'tv' if has_picture else 'radio'}.ts"
    footage = min(corpus().glob("broadcast/en-canada/*.mp4"))
    picture = (
        f"-stream_loop -1 -i {footage} -map 1:v -map 0:a -t {bulletin.duration} -s 720x576 -aspect 16:9 "
        "-r 25 -c:v mpeg2video -b:v 4M -bf 2 -flags +ilme+ildct"
    )
    return path if path.exists() else make(path, f"-i {bulletin.path} {picture * has_picture} -c:a copy")


@contextmanager
def _sent(path: Path) -> Iterator[str]:
    address = f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"
    reading = ["-re", "-stream_loop", "-1", "-i", str(path)]
    writing = ["-c", "copy", "-f", "mpegts", f"{address}?pkt_size=1316"]
    with subprocess.Popen(["ffmpeg", "-nostdin", "-v", "fatal", *reading, *writing]) as sender:
        try:
            yield address
        finally:
            sender.kill()


def _words_to_follow(bulletin: Bulletin, seconds: int) -> list[str]:
    texts = [each.clip.text.lower() for each in bulletin.clips if each.end < seconds]
    longest = [max(re.findall("[a-z]+", text), key=len) for text in texts]
    return longest[:: max(len(longest) // _ALERTS_A_CHANNEL, 1)]


def _search(archive: Installation, server: Server, channel: Channel) -> float | None:
    """Looks for a word of the latest sentence. Returns the seconds that the answer took."""
    latest = 'select start, "end", text from transcription_segment where recording_id = ? order by start desc'
    for start, end, text in archive.query(f"{latest} limit 1", channel.recording):
        if end > channel.found_until and (word := max(re.findall("[A-Za-z]+", text), key=len, default="")):
            asked_at, query = time.time(), urlencode({"q": f'"{word}"'})
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(f"{server.url}recordings/{channel.recording}/hits.json?{query}") as answer:
                if any(hit[1] > start for hit in json.load(answer)["hits"]):
                    channel.found_until = end
                    channel.found.append((end, time.time()))
            return time.time() - asked_at
    return None


def _delays(archive: Installation, channel: Channel) -> Iterator[float]:
    """For each word. One that was never seen to be found counts until now."""
    for word in _words(archive, channel.recording):
        found_at = next((at for until, at in channel.found if until >= word["start"]), time.time())
        yield found_at - channel.began - word["end"]


def _words(archive: Installation, recording: int) -> list[dict]:
    transcript = json.loads(archive.run("export", recording, "--format", "json").stdout)
    return [word for segment in transcript["segments"] for word in segment.get("words", ())]


def _errors(archive: Installation, recording: int, channel: Channel, seconds: int) -> Errors:
    """Over the clips that were captured whole. The stream repeats its bulletin."""
    length, skipped = channel.bulletin.duration, channel.began - channel.sent_from
    placed = [
        (each.start + shift, each.end + shift, each.clip.text)
        for shift in np.arange(-skipped, seconds, length)
        for each in channel.bulletin.clips
        if each.start + shift > 0 and each.end + shift < seconds
    ]
    words = [
        each["text"]
        for each in _words(archive, recording)
        if placed[0][0] < each["end"] < placed[-1][1] + 0.3
    ]
    return text_errors(" ".join(text for *_, text in placed), " ".join(words), language_for("en"))


def _until_idle(archive: Installation) -> None:
    while archive.query(PENDING):
        time.sleep(1)


def _usage(server: Server) -> tuple[float, int]:
    """The CPU seconds of the workers and of what they have run, and the bytes that all processes hold."""
    pid, seconds, size = server.process.pid, 0.0, 0
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        with suppress(FileNotFoundError):
            fields = Path(f"/proc/{child}/stat").read_text().rpartition(") ")[2].split()
            size += int(fields[21]) * sysconf("SC_PAGE_SIZE")
            if b"\0web\0" not in Path(f"/proc/{child}/cmdline").read_bytes():
                seconds += sum(map(int, fields[11:15])) / sysconf("SC_CLK_TCK")
    return seconds, size


def _spread(name: str, values: list[float]) -> tuple[str, str, str]:
    median, high = (f"{np.percentile(values, share):.1f}" if values else "–" for share in (50, 95))
    return f"{name}: median and 95th percentile of {len(values)}", median, high


if __name__ == "__main__":
    main()
