"""The real web server, in a thread of the test's process."""

import http.client
import os
import socket
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from django.test import Client

from archive.media.store import keep
from archive.models import Recording, Source
from archive.site_address import note_listening, site_address
from newsreel.operations.serving import web
from newsreel.settings.environment import media_store
from search.models import ApiToken
from stories.models import Story
from tests.support.installation import PATIENCE_S
from tests.support.media import beep, make
from tests.support.services import S3, program

pytestmark = pytest.mark.django_db(transaction=True)


class Site:
    def __init__(self, stack):
        self._stack, listener = stack, socket.create_server(("127.0.0.1", 0), backlog=500)
        self.address, server = listener.getsockname(), web.web_server()
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)

    def ask(self, method, path, body=None, **headers):
        with closing(http.client.HTTPConnection(*self.address, timeout=PATIENCE_S)) as connection:
            connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
            response = connection.getresponse()
            return response.status, response.read()

    def stall(self, sent):
        """A client that sends this, and then neither sends nor reads."""
        client = self._stack.enter_context(socket.socket())
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        client.settimeout(PATIENCE_S)
        client.connect(self.address)
        client.sendall(sent.encode())
        return client


@pytest.fixture
def start(home, settings):
    settings.NEWSREEL_TEXT_ENCODER, settings.NEWSREEL_ROLES = "none", "web"
    with ExitStack() as stack:
        yield lambda: Site(stack)


def with_media(recording, content):
    (path := Path(os.environ["NEWSREEL_HOME"], "proxy")).write_bytes(content)
    Recording.objects.update(proxy=keep(path, recording.pk, "proxy.mp4"))
    return f"/recordings/{recording.pk}/media.mp4"


def test_two_hundred_stalled_clients_hold_up_nobody(start, add_recording):
    recording, site = add_recording("A storm."), start()
    media = with_media(recording, content := os.urandom(10**7))
    stories = (Story(recording=recording, start=n, end=n + 1, summary="x" * 50_000) for n in range(30))
    Story.objects.bulk_create(stories)
    readers = [
        site.stall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n") for path in (media, "/stories.csv") * 50
    ]
    for _ in range(50):
        site.stall("GET / HTTP/1.1\r\nHost: local")
        site.stall("POST /search/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\nq=")
    assert {reader.recv(12) for reader in readers} == {b"HTTP/1.1 200"}
    assert [site.ask("GET", path)[0] for path in ("/healthz", "/search/?q=storm")] == [200, 200]
    assert site.ask("GET", media) == (200, content)
    assert site.ask("GET", "/stories.csv")[1].count(b"\n") == 31


def test_a_client_that_never_finishes_its_headers_is_dropped(start, monkeypatch):
    monkeypatch.setattr(web, "_HEADERS_TIMEOUT_S", 0.05)
    assert start().stall("GET / HTTP/1.1\r\nHo").recv(1) == b""


@pytest.mark.skipif(not program("minio"), reason="needs minio")
def test_a_range_from_a_bucket_runs_to_the_end_of_the_file(start, add_recording, settings, monkeypatch):
    with S3() as s3:
        for name, value in (bucket := s3.new_bucket()).items():
            monkeypatch.setenv(name, value)
        settings.STORAGES = {**settings.STORAGES, "default": media_store(bucket["NEWSREEL_MEDIA_STORE"])}
        media, site = with_media(add_recording(), content := os.urandom(10**7)), start()
        readers = [site.stall(f"GET {media} HTTP/1.1\r\nHost: localhost\r\n\r\n") for _ in range(20)]
        assert {reader.recv(12) for reader in readers} == {b"HTTP/1.1 200"}
        assert site.ask("GET", media, Range="bytes=100-") == (206, content[100:])


def test_a_large_body_is_taken_only_as_a_permitted_upload(start, admin_user, make_user, settings, tmp_path):
    def cookie(user):
        (client := Client()).force_login(user)
        return f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"

    site, source = start(), Source.objects.create(name="One")
    for user, path in ((make_user(), "/search/"), (make_user(), "/admin/"), (admin_user, "/search/")):
        assert site.ask("POST", path, Cookie=cookie(user), Content_Length="3000000")[0] == 413
    part = '--x\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'.format
    chunks = [
        f"{part('source', '')}{source.pk}\r\n{part('file', '; filename=a.wav')}".encode(),
        make(tmp_path / "a.wav", beep()).read_bytes() + bytes(3 * 10**6),
        b"\r\n--x--\r\n",
    ]

    def upload(may_add):
        token = f"Bearer {ApiToken.issue(admin_user, 'Script', may_add=may_add)}"
        headers = {"Authorization": token, "Content_Type": "multipart/form-data; boundary=x"}
        return site.ask("POST", "/api/v1/recordings", iter(chunks), **headers)[0]

    assert (upload(may_add=False), upload(may_add=True)) == (413, 201)
    settings.NEWSREEL_MAX_UPLOAD_BYTES = 3 * 10**6
    assert upload(may_add=True) == 413


@pytest.mark.parametrize(
    ("proxy", "status"), [("127.0.0.1", 200), ("localhost", 200), ("127.0.0.0/8", 200), ("192.0.2.1", 421)]
)
def test_a_proxy_is_known_by_address_name_or_network(start, settings, proxy, status):
    settings.NEWSREEL_PROXIES, settings.SECURE_SSL_REDIRECT = [proxy], True
    site = start()
    answer = site.ask("GET", "/", X_Forwarded_Proto="https", X_Forwarded_For="192.0.2.7")
    assert (answer[0], b"NEWSREEL_PROXY" in answer[1]) == (status, status == 421)
    assert site.ask("GET", "/")[0] == 301


def test_links_in_mails_lead_to_the_port_that_is_served(home, settings):
    note_listening("0.0.0.0", 8123)
    assert site_address() == "http://127.0.0.1:8123"
    settings.NEWSREEL_URL = "https://news.example"
    assert site_address() == "https://news.example"


def test_a_browsers_piece_of_an_upload_gets_through(start, admin_client, settings):
    address, piece, secret = "/admin/archive/recording/upload/", bytes(8 * 2**20), "x" * 32
    plan = admin_client.post(address + "plan/", {"files": f'[["a.wav", {len(piece)}, 0]]'}).json()
    session = admin_client.cookies[settings.SESSION_COOKIE_NAME]
    headers = {"Cookie": f"{session.key}={session.value}; csrftoken={secret}", "X_CSRFToken": secret}
    place = {"Upload": plan["uploads"][0]["token"], "Upload_File": "0", "Upload_Offset": "0"}
    assert start().ask("PUT", address + "piece/", piece, **headers, **place) == (
        200,
        b'{"received": 8388608}',
    )
