"""A real SMTP server and a webhook's receiver, on loopback."""

import asyncio
import email
import email.policy
import ssl
import subprocess
import threading
from base64 import b64encode
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP, AuthResult


class Mailbox(list):
    refusing = False

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try again later"
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextmanager
def mail_server(tls=None, **options):
    mailbox, loop = Mailbox(), asyncio.new_event_loop()
    protocol = partial(SMTP, mailbox, hostname="localhost", loop=loop, **options)
    server = loop.run_until_complete(loop.create_server(protocol, "127.0.0.1", 0, ssl=tls))
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield server.sockets[0].getsockname()[1], mailbox
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        loop.close()


@contextmanager
def smtp_server(settings):
    """Points the archive's mail at itself, and yields the list of messages that it takes."""
    settings.EMAIL_BACKEND, settings.NEWSREEL_SENDS_MAIL = "django.core.mail.backends.smtp.EmailBackend", True
    with mail_server() as (port, mailbox):
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
        yield mailbox


@contextmanager
def secure_smtp_server(folder, monkeypatch, scheme):
    """One that demands TLS and a password. Yields its EMAIL_URL and its messages."""

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given == (b"news@desk", b"p$ss word"), handled=False)

    certificate, key = self_signed(folder)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    ways = {
        "smtps": {"tls": tls, "auth_require_tls": False},  # aiosmtpd counts only STARTTLS as TLS
        "smtp+tls": {"tls_context": tls, "require_starttls": True, "auth_required": True},
    }
    with mail_server(authenticator=check, **ways[scheme]) as (port, mailbox):
        yield f"{scheme}://news%40desk:p%24ss%20word@localhost:{port}", mailbox


def self_signed(folder):
    """The paths of a certificate for the name localhost, and of its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost"
    command = ["openssl", "req", *options.split(), "-addext", "subjectAltName=DNS:localhost"]
    subprocess.run([*command, "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key


class _Gate(BaseHTTPRequestHandler):
    def pass_on(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, content = 401, b"Unauthorized"
        if self.headers["Authorization"] == f"Basic {b64encode(self.server.credentials.encode()).decode()}":
            with closing(HTTPConnection(self.server.behind)) as behind:
                behind.request(self.command, self.path, body, {"Content-Type": self.headers["Content-Type"]})
                status, content = (answer := behind.getresponse()).status, answer.read()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = pass_on

    def log_message(self, *args):
        pass


@contextmanager
def secure_gate(behind, credentials, certificate, key):
    """Puts TLS and a password in front of a JSON server, and gives the port."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with ThreadingHTTPServer(("127.0.0.1", 0), _Gate) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        server.behind, server.credentials = behind, credentials
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.posts.append(
            (self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"])))
        )
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *args):
        pass


@contextmanager
def http_receiver():
    """Has `url`, `posts` as (path, headers, body), and the `status` that it answers with."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.url, server.posts, server.status = f"http://127.0.0.1:{server.server_port}", [], 204
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
