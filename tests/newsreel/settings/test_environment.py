from smtplib import SMTPAuthenticationError

import kombu
import pytest
from django.core.mail import send_mail

from newsreel.settings.environment import (
    broker_url,
    mail_server,
    number,
    one_of,
    proxies,
    search_cluster,
    site_url,
    text,
    whole_number,
)
from tests.support.receivers import secure_smtp_server, self_signed
from tests.support.services import Redis, program

READERS = {
    "choice": lambda: one_of("SETTING", ("quick", "fine"), default="quick"),
    "whole": lambda: whole_number("SETTING", 7),
    "number": lambda: number("SETTING", None),
}


@pytest.mark.parametrize(
    ("reader", "written", "value"),
    [
        ("choice", " Fine ", "fine"),
        ("choice", "", "quick"),
        ("whole", "12", 12),
        ("whole", "", 7),
        ("number", "0,5", 0.5),
        ("number", " ", None),
    ],
)
def test_a_variable_is_read_as_people_write_it(monkeypatch, reader, written, value):
    monkeypatch.setenv("SETTING", written)
    assert READERS[reader]() == value


@pytest.mark.parametrize(
    ("reader", "wanted"),
    [("choice", "one of quick, fine"), ("whole", "a whole number"), ("number", "a number")],
)
def test_a_wrong_value_is_refused_by_the_name_of_its_variable(monkeypatch, reader, wanted):
    monkeypatch.setenv("SETTING", "best")
    with pytest.raises(ValueError, match=f"SETTING must be {wanted}, not 'best'"):
        READERS[reader]()


def test_a_value_is_taken_as_written_even_if_it_starts_with_a_dollar(monkeypatch):
    monkeypatch.setenv("SETTING", "$HOME")
    assert text("SETTING") == "$HOME"


@pytest.mark.parametrize("written", ["500MB", "-1", "nan"])
def test_a_number_with_a_unit_or_a_sign_is_not_guessed_at(monkeypatch, written):
    monkeypatch.setenv("SETTING", written)
    with pytest.raises(ValueError, match="SETTING must be a number"):
        number("SETTING", None)


@pytest.mark.parametrize(
    ("read", "name"),
    [
        (lambda: proxies(["10.0.0.0/99"]), "NEWSREEL_PROXY"),
        (lambda: proxies(["http://proxy"]), "NEWSREEL_PROXY"),
        (lambda: site_url("archive.example.org"), "NEWSREEL_URL"),
        (lambda: mail_server("mail.example.org"), "EMAIL_URL"),
    ],
)
def test_a_wrong_address_is_refused_by_the_name_of_its_variable(read, name):
    with pytest.raises(ValueError, match=name):
        read()


@pytest.mark.skipif(not program("redis-server"), reason="needs Redis")
def test_a_broker_with_tls_must_prove_its_name(tmp_path):
    certificate, key = self_signed(tmp_path)

    class SecureRedis(Redis):
        def command(self):
            tls = ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
            return [*super().command(), "--port", 0, "--tls-port", self.port, *tls]

    def connect(url):
        with kombu.Connection(broker_url(url)) as connection:
            return connection.ensure_connection(max_retries=0).connected

    with SecureRedis() as redis:
        assert connect(f"rediss://localhost:{redis.port}/0?ssl_ca_certs={certificate}")
        for url in ("localhost:{}/0", f"127.0.0.1:{{}}/0?ssl_ca_certs={certificate}"):
            with pytest.raises(kombu.exceptions.OperationalError, match="certificate verify failed"):
                connect("rediss://" + url.format(redis.port))


@pytest.mark.parametrize("scheme", ["smtps", "smtp+tls"])
def test_mail_goes_out_encrypted_and_with_its_password(settings, tmp_path, monkeypatch, scheme):
    with secure_smtp_server(tmp_path, monkeypatch, scheme) as (url, mailbox):
        for name, value in mail_server(url).items():
            setattr(settings, name, value)
        send_mail("Hello", "Text", None, ["ana@example.org"])
        settings.EMAIL_HOST_PASSWORD = "wrong"
        with pytest.raises(SMTPAuthenticationError):
            send_mail("Refused", "Text", None, ["ana@example.org"])
    assert [message["Subject"] for message in mailbox] == ["Hello"]


def test_a_search_url_names_its_nodes_and_never_shows_its_password():
    address = search_cluster("https://ada:p%2Fss@word@one:9200,[::1]:9201/news-2?shards=12")

    assert address[:3] == (("https://one:9200", "https://[::1]:9201"), "news-2", ("ada", "p/ss@word"))
    assert address.shards == 12 and "word" not in f"{address} {address!r}"


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://ada:secret@one:9200", "must look like"),
        ("http://ada:secret@one:9200/News*", "small letters"),
        ("one:9200/news", "must look like"),
        ("http://one/news?verify=no", "not 'verify'"),
        ("http://one/news?shards=0", "from 1 to 1024"),
        ("https://one/news?ca_certs=/nowhere.pem", "and a file"),
    ],
)
def test_a_wrong_search_url_is_refused_with_the_cause(url, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        search_cluster(url)
    assert "secret" not in str(refusal.value)
