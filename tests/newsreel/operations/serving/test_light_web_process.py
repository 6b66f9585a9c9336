"""The web server answers in a fresh interpreter, so that what it has loaded can be seen."""

import json

from tests.support.installation import Installation
from tests.support.media import beep, make, transcript_file

PAGES = [
    "/",
    "/search/?q=harbour",
    "/search/?q=ships+in+the+port&mode=meaning",
    "/recordings/1/",
    "/recordings/1/edit/",
    "/people/",
    "/admin/",
    "/admin/archive/recording/1/change/",
    "/admin/archive/source/add/",
]


def test_pages_and_searches_load_the_text_encoder_and_no_speech_model(tmp_path):
    newsreel = Installation(tmp_path, NEWSREEL_TEXT_ENCODER="")
    given = transcript_file(tmp_path / "a.json", "The harbour is full of boats.")
    newsreel.run("ingest", make(tmp_path / "a.wav", beep()), "--transcript", given, "--wait")
    printed = newsreel.python(f"""
        import json, sys
        from django.test import Client
        import newsreel.operations.serving.web

        client = Client(headers={{"host": "localhost"}})
        client.force_login(User.objects.create_superuser("admin"))
        answers = [client.get(page) for page in {PAGES}]
        print(json.dumps([[(each.status_code, each.text) for each in answers], list(sys.modules)]))
    """)
    answers, modules = json.loads(printed)
    assert [status for status, _ in answers] == [200] * len(PAGES)
    assert all("full of boats" in text for _, text in answers[1:3])

    engine = {name.split(".")[1] for name in modules if name.startswith("asr_engine.")}
    assert "text_encoder" in engine
    assert not engine & {"recognizer", "partition", "whisper", "ctc", "transducer"}
