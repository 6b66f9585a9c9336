"""Streams assembled bulletins over UDP in real time to a running archive, and times words and mails.

    python -m benchmarks.live --radio 4 --television 2 --minutes 60
    python -m benchmarks.live --radio 4 --minutes 10 --files

A word counts as spoken at its capture's start plus its time. No data can have come before that start, so the
delays are upper bounds.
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
from email.message import EmailMessage
from itertools import count
from os import getloadavg, sysconf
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

_BULLETIN_S = 600
_ALERTS_A_CHANNEL = 10
_ROUND_S = 1.0
_ROUNDS_A_SEARCH = 5
_MEMORY_SPANS = 6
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
# A bulletin in a loop would soon bring each alert to its hourly limit of mails.
_LIFT_MAIL_LIMIT = "update search_notice set sent_at = '2000-01-01 00:00:00' where sent_at > '2001'"
_STILL_ON_AIR = f"select 1 from archive_recording where original = '' union {PENDING} and stage like '%live'"
_WORDS = """
import json
from transcription.store import load_segments
words = (word for segment in load_segments({recording}) for word in segment.words)
print(json.dumps([{{"text": word.text, "start": word.start, "end": word.end}} for word in words]))
"""
_STAGE_TIMES = "select stage, sum(worked_s) from archive_job group by stage order by 2 desc limit 6"


@dataclass
class Channel:
    bulletin: Bulletin
    sent_from: float  # like all moments here, in seconds of the Unix clock
    recording: int = 0
    began: float = 0.0
    found_until: float = 0.0  # on the recording's clock
    found: list[tuple[float, float]] = field(default_factory=list)  # how far search reached, and when


@dataclass
class Observed:
    searches: list[float] = field(default_factory=list)  # the seconds that each took
    mails: list[tuple[float, EmailMessage]] = field(default_factory=list)
    memory: list[int] = field(default_factory=list)
    load: list[float] = field(default_factory=list)
    cpu_on_air: float = 0.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--radio", type=int, default=0, help="channels")
    parser.add_argument("--television", type=int, default=0, help="channels of 576 lines, in MPEG-2")
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--files", action="store_true", help="then ingest the captures in a second archive")
    parser.add_argument("--keep", type=Path, help="a new folder in which the archives stay")
    options = parser.parse_args()
    seconds, kinds = round(options.minutes * 60), [False] * options.radio + [True] * options.television
    if not kinds:
        parser.error("Ask for some channels.")
    bulletins = [assemble(Recipe(seed=n, language="en", seconds=_BULLETIN_S)) for n in range(len(kinds))]
    files = list(map(_transport_stream, bulletins, kinds))
    print(f"{options.radio} radio and {options.television} television channels for {seconds} s; {machine()}")
    with tempfile.TemporaryDirectory() as folder:
        live, as_files = (Installation(Path(options.keep or folder, name)) for name in ("live", "files"))
        for archive in (live, as_files):
            del archive.environment["NEWSREEL_TEXT_ENCODER"]  # so that it is the default one
        channels, cpu = _on_air(live, bulletins, files, seconds)
        _print_costs("Live", live, {each.recording: each for each in channels}, seconds, cpu)
        if options.files:
            cpu = _ingest(as_files, [_original(live, each.recording) for each in channels])
            _print_costs("As files", as_files, dict(enumerate(channels, 1)), seconds, cpu)


def _on_air(
    archive: Installation, bulletins: list[Bulletin], files: list[Path], seconds: int
) -> tuple[list[Channel], float]:
    """Prints the delays. Returns the CPU seconds until every stage has run."""
    words = sorted({word for bulletin in bulletins for word in _words_to_follow(bulletin, seconds)})
    archive.python(_SET_UP.format(channels=len(bulletins), words=words))
    with ExitStack() as stack:
        port, mailbox = stack.enter_context(mail_server())
        archive.environment["EMAIL_URL"] = f"smtp://127.0.0.1:{port}"
        server = stack.enter_context(archive.serving())
        channels, before = [], _cpu_seconds(server)
        for number, (bulletin, path) in enumerate(zip(bulletins, files, strict=True)):
            address = stack.enter_context(_sent(path))
            channels.append(Channel(bulletin, time.time()))
            asked = ("--source", f"Channel {number}", "--seconds", seconds, "--language", "en")
            archive.run("capture", address, *asked)
        for number, channel in enumerate(channels, 1):
            query = "select recording_id, starts_at from archive_capture where id = ? and recording_id > 0"
            ((channel.recording, start),) = eventually(lambda: archive.query(query, number))  # noqa: B023
            channel.began = datetime.fromisoformat(start).replace(tzinfo=UTC).timestamp()
        observed = _observe(archive, server, channels, mailbox, channels[0].began + seconds)
        observed.cpu_on_air -= before
        _print_delays(archive, channels, observed)
        while archive.query("select 1 from archive_recording where is_live") or archive.query(PENDING):
            time.sleep(_ROUND_S)
        print("Mails after the programmes' end:", len(mailbox) - len(observed.mails))
        return channels, _cpu_seconds(server) - before


def _observe(
    archive: Installation,
    server: Server,
    channels: list[Channel],
    mailbox: list[EmailMessage],
    ends_at: float,
) -> Observed:
    observed, idle_rounds = Observed(), 0
    for number in count():
        time.sleep(_ROUND_S)
        words = [_look_for_latest_word(archive, server, channel) for channel in channels]
        if arrived := mailbox[len(observed.mails) :]:
            observed.mails += [(time.time(), mail) for mail in arrived]
            archive.query(_LIFT_MAIL_LIMIT)
        if number % _ROUNDS_A_SEARCH:
            continue
        if time.time() < ends_at:
            observed.memory.append(_resident_bytes(server))
            observed.load.append(getloadavg()[0])
            observed.cpu_on_air, asked_at = _cpu_seconds(server), time.time()
            _get(server, "search/", words[number // _ROUNDS_A_SEARCH % len(words)] or "news")
            observed.searches.append(time.time() - asked_at)
        elif not archive.query(_STILL_ON_AIR):
            idle_rounds += 1
            if idle_rounds > 1:  # so that the last words have been looked for
                break
    return observed


def _ingest(archive: Installation, originals: list[Path]) -> float:
    """Returns the CPU seconds."""
    with archive.serving() as server:
        before = _cpu_seconds(server)
        for original in originals:
            archive.run("ingest", original, "--language", "en")
        while archive.query(PENDING):
            time.sleep(_ROUND_S)
        return _cpu_seconds(server) - before


def _original(archive: Installation, recording: int) -> Path:
    ((name,),) = archive.query("select original from archive_recording where id = ?", recording)
    return archive.home / "media" / name


def _print_delays(archive: Installation, channels: list[Channel], observed: Observed) -> None:
    began = {each.recording: each.began for each in channels}
    told = [
        (at, mail["List-Unsubscribe"], int(pk), float(start))
        for at, mail in observed.mails
        for pk, start in set(
            re.findall(r"/recordings/(\d+)/\?t=([\d.]+)", mail.get_body("plain").get_content())
        )
    ]
    spreads = {
        "From spoken to searchable": [delay for each in channels for delay in _delays(archive, each)],
        "From spoken to a mail": [at - began[pk] - start for at, _, pk, start in told],
        "A page of search": observed.searches,
    }
    rows = [
        (name, len(values), *(f"{each:.2f}" for each in np.percentile(values, (50, 95, 100))))
        for name, values in spreads.items()
        if values
    ]
    print_table(["Seconds", "Count", "Median", "p95", "Most"], rows)
    print("Mentions that were mailed twice:", len(told) - len({each[1:] for each in told}))
    print("Captures:", archive.query("select status, count(*) from archive_capture group by status"))
    peaks = (f"{span.max() / 1e9:.2f}" for span in np.array_split(observed.memory, _MEMORY_SPANS))
    print(f"Peak GB, without mapped files, in each of {_MEMORY_SPANS} equal spans:", *peaks)
    print(f"CPU seconds on air: {observed.cpu_on_air:.0f}. Mean load: {np.mean(observed.load):.1f}")


def _print_costs(
    name: str, archive: Installation, by_id: dict[int, Channel], seconds: int, cpu: float
) -> None:
    errors = sum((_errors(archive, pk, channel, seconds) for pk, channel in by_id.items()), Errors())
    print(f"{name}: {errors.rate:.2%} errors in {errors.length} words, {cpu:.0f} CPU seconds in all")
    print(
        "  Longest stages:", *(f"{stage} {s:.0f} s" for stage, s in archive.query(_STAGE_TIMES)), flush=True
    )


def _transport_stream(bulletin: Bulletin, has_picture: bool) -> Path:
    path = scratch("live") / f"{bulletin.path.stem}-{'tv' if has_picture else 'radio'}.ts"
    picture = (
        f"-stream_loop -1 -i {_footage()} -map 1:v -map 0:a -t {bulletin.duration}" if has_picture else ""
    )
    return path if path.exists() else make(path, f"-i {bulletin.path} {picture} -c copy")


def _footage() -> Path:
    path, real = scratch("live") / "footage.mkv", min(corpus().glob("broadcast/en-canada/*.mp4"))
    coding = "-s 720x576 -aspect 16:9 -r 25 -c:v mpeg2video -b:v 4M -bf 2 -flags +ilme+ildct"
    return path if path.exists() else make(path, f"-i {real} -an {coding}")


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


def _look_for_latest_word(archive: Installation, server: Server, channel: Channel) -> str:
    """Notes when search first finds a word of the latest sentence, and returns that word."""
    latest = "select start, \"end\", text from transcription_segment where recording_id = ? and text != ''"
    for start, end, text in archive.query(f"{latest} order by start desc limit 1", channel.recording):
        word = max(re.findall("[A-Za-z]+", text), key=len, default="")
        if word and end > channel.found_until:
            hits = json.loads(_get(server, f"recordings/{channel.recording}/hits.json", f'"{word}"'))["hits"]
            if any(hit[1] > start for hit in hits):
                channel.found_until = end
                channel.found.append((end, time.time()))
        return word
    return ""


def _get(server: Server, path: str, query: str) -> bytes:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"{server.url}{path}?{urlencode({'q': query})}") as answer:
        return answer.read()


def _delays(archive: Installation, channel: Channel) -> Iterator[float]:
    """For each word. One that was never seen to be found counts until now."""
    for word in _words(archive, channel.recording):
        found_at = next((at for until, at in channel.found if until >= word["start"]), time.time())
        yield found_at - channel.began - word["end"]


def _words(archive: Installation, recording: int) -> list[dict]:
    return json.loads(archive.python(_WORDS.format(recording=recording)))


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


def _cpu_seconds(server: Server) -> float:
    """Of the workers and all that they have run. The web server, which only answers us, is left out."""
    ticks = sum(
        sum(map(int, fields[11:15])) for is_web, fields, _ in _processes(server.process.pid) if not is_web
    )
    return ticks / sysconf("SC_CLK_TCK")


def _resident_bytes(server: Server) -> int:
    """Without mapped files, such as the models, whose pages come in as they are first used."""
    return sum(own for *_, own in _processes(server.process.pid)) * sysconf("SC_PAGE_SIZE")


def _processes(pid: int | str) -> Iterator[tuple[bool, list[str], int]]:
    """For it and each descendant: whether it serves pages, its status from the state on, and its memory."""
    folder = Path(f"/proc/{pid}")
    with suppress(FileNotFoundError, ProcessLookupError):
        is_web = b"\0web\0" in (folder / "cmdline").read_bytes()
        resident, mapped = map(int, (folder / "statm").read_text().split()[1:3])
        yield is_web, (folder / "stat").read_text().rpartition(") ")[2].split(), resident - mapped
        for listing in folder.glob("task/*/children"):
            with suppress(FileNotFoundError, ProcessLookupError):
                for child in listing.read_text().split():
                    yield from _processes(child)


if __name__ == "__main__":
    main()
