import pytest
from django.core.management import call_command
from prometheus_client.parser import text_string_to_metric_families

from archive.jobs.heartbeats import send_heartbeat
from newsreel.operations.doctor import examine
from tests.support.installation import Installation


def test_prometheus_reads_the_metrics_with_the_token_and_nobody_else_does(add_recording, client, settings):
    add_recording("Two words.")
    send_heartbeat("index")
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.NEWSREEL_METRICS_TOKEN = "token"
    assert client.get("/metrics", headers={"Authorization": "Bearer wrong"}).status_code == 404
    text = client.get("/metrics", headers={"Authorization": "Bearer token"}).text
    values = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert values["newsreel_recordings",] == 1
    assert (values["newsreel_workers", "index"], values["newsreel_workers", "media"]) == (1, 0)


def test_a_machine_is_healthy_with_the_workers_of_its_own_roles(home, client, settings):
    settings.NEWSREEL_ROLES = "web, index"
    assert client.get("/healthz").status_code == 503
    send_heartbeat("index")
    assert client.get("/healthz").status_code == 200


@pytest.mark.django_db(transaction=True)  # on PostgreSQL, the doctor closes the connection to free its lock
def test_the_doctor_finds_each_fault_and_says_what_to_do(add_recording, settings, monkeypatch, capsys):
    def broken():
        return {subject: each.advice for subject, each in examine(thorough=False) if each.level == "broken"}

    settings.NEWSREEL_TEXT_ENCODER = "none"
    assert broken() == {}
    call_command("doctor")
    assert "It agrees with the database" in capsys.readouterr().out

    recording = add_recording("Never indexed.", original="lost.mpg")
    recording.jobs.all().delete()
    settings.NEWSREEL_MIN_FREE_GB = 10**9
    monkeypatch.setenv("PATH", "")
    advice = broken()
    assert set(advice) == {"ffmpeg", "disk", "index", "checksums"}
    assert "newsreel reindex" in advice["index"]


def test_behind_https_djangos_deployment_checks_pass(tmp_path):
    newsreel, strict = Installation(tmp_path), ("check", "--deploy", "--fail-level", "WARNING")
    assert "security.W004" in newsreel.run(*strict, status=1).stderr
    proxied = newsreel.run(*strict, NEWSREEL_URL="https://archive.example.org", NEWSREEL_PROXY="127.0.0.1")
    assert "no issues (0 silenced)" in proxied.stdout
