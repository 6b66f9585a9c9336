"""A small RTSP server (RFC 2326). ffmpeg can only publish to one, so each player gets a publisher."""

import shlex
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.client import parse_headers
from socketserver import BaseRequestHandler, ThreadingTCPServer

from tests.support.installation import PATIENCE_S


def _answer_until(last, stream, description=b""):
    """Agrees to every request, up to the one named. Returns the description that was announced."""
    while method := stream.readline().partition(b" ")[0]:
        headers = parse_headers(stream)
        description = stream.read(int(headers.get("Content-Length", 0))) or description
        body = description if method == b"DESCRIBE" else b""
        echoed = "".join(f"{name}: {headers[name]}\r\n" for name in ("CSeq", "Transport") if name in headers)
        stream.write(f"RTSP/1.0 200 OK\r\n{echoed}Session: 1\r\nContent-Length: {len(body)}\r\n\r\n".encode())
        stream.write(body)
        stream.flush()
        if method == last:
            break
    return description


@contextmanager
def rtsp_server(sender):
    """Yields its address. `sender` is an ffmpeg command that lacks only its output."""

    class Player(BaseRequestHandler):
        def handle(self):
            with socket.create_server(("127.0.0.1", 0)) as listener, suppress(OSError):
                listener.settimeout(PATIENCE_S)
                output = f"-f rtsp -rtsp_transport tcp rtsp://127.0.0.1:{listener.getsockname()[1]}/"
                with subprocess.Popen(shlex.split(f"{sender} {output}")) as process:
                    try:
                        self.relay(listener.accept()[0])
                    finally:
                        process.kill()

        def relay(self, publisher):
            with publisher, publisher.makefile("rwb") as published, self.request.makefile("rwb") as played:
                _answer_until(b"PLAY", played, _answer_until(b"RECORD", published))
                while packets := published.read1():
                    self.request.sendall(packets)

    with ThreadingTCPServer(("127.0.0.1", 0), Player) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"rtsp://127.0.0.1:{server.server_address[1]}/"
        finally:
            server.shutdown()
