"""Captures that are on air for as long as a test likes, and real streams on loopback."""

import shlex
import socket
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.rtsp import rtsp_server

PROTOCOLS = ("hls", "udp", "srt", "rtmp", "rtsp")
CODECS = "-c:v libx264 -preset ultrafast -g 25 -pix_fmt yuv420p -c:a aac -aac_coder fast"


class Air:
    """Writes a capture's parts in place of a connection. The relay's thread needs a transactional test."""

    def __init__(self, seconds=600, source="Radio", **fields):
        from django.conf import settings

        from archive.ingest.captures.requests import record_now
        from archive.models import Source

        source = Source.objects.get_or_create(name=source, defaults={"audience": "public"} | fields)[0]
        self.capture = record_now(source, "udp://127.0.0.1:9", seconds, language="en")
        self.folder = settings.NEWSREEL_HOME / "captures" / str(self.capture.pk)
        self.folder.mkdir(parents=True)

    def receive(self, content, at=0.0):
        """Adds to the part that starts then, and relays what there is, as a process that starts afresh."""
        from archive.ingest.captures.parts import part_path
        from archive.ingest.captures.relay import relaying

        with relaying(self.capture, self.folder), part_path(self.folder, at).open("ab") as part:
            part.write(content)
        return self.recording

    def end(self):
        from archive.ingest.captures.recorder import carry_out
        from archive.ingest.captures.requests import stop

        stop(self.capture)
        carry_out(self.capture)
        return self.recording

    @property
    def recording(self):
        self.capture.refresh_from_db()
        return self.capture.recording


def halves(content):
    middle = len(content) // 376 * 188
    return content[:middle], content[middle:]


def free_port(kind):
    with socket.socket(type=kind) as free:
        free.bind(("127.0.0.1", 0))
        return free.getsockname()[1]


@contextmanager
def served(folder):
    """The address of a folder."""

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        server.handle_error = lambda *arguments: None  # ffprobe hangs up when it has seen enough
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextmanager
def streamed(path, protocol, speed=1):
    """The address at which ffmpeg sends a file in a loop. But for HLS and UDP, each caller gets its start."""
    if (
        protocol == "srt"
        and b"srt" not in subprocess.check_output(["ffmpeg", "-v", "0", "-protocols"]).split()
    ):
        pytest.skip("this ffmpeg was built without libsrt")
    sender = f"ffmpeg -nostdin -v quiet -readrate {speed} -stream_loop -1 -i {path} -c copy"
    if protocol == "rtsp":
        with rtsp_server(sender) as address:
            yield address
        return
    port = free_port(socket.SOCK_STREAM if protocol == "rtmp" else socket.SOCK_DGRAM)
    with served(path.parent) as site:
        address = f"{site}{port}.m3u8" if protocol == "hls" else f"{protocol}://127.0.0.1:{port}"
        output = {
            "hls": f"-f hls -hls_time 2 -hls_list_size 60 -hls_flags temp_file {path.parent}/{port}.m3u8",
            "udp": f"-f mpegts {address}?pkt_size=1316",
            "srt": f"-f mpegts {address}?mode=listener",
            "rtmp": f"-f flv -listen 1 {address}",
        }[protocol]
        over = threading.Event()

        def send():
            while not over.is_set():
                with subprocess.Popen(shlex.split(f"{sender} {output}")) as process:
                    while process.poll() is None and not over.wait(0.02):
                        pass
                    process.kill()

        (sending := threading.Thread(target=send)).start()
        try:
            yield address
        finally:
            over.set()
            sending.join()
