"""People search and edit while two commands ingest the same folder into a running archive.

python -m benchmarks.catalogue.busy [COUNT]
"""

import http.client
import json
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from benchmarks.harness import print_table
from benchmarks.operations.site import PENDING
from tests.support.installation import Installation, eventually
from tests.support.media import transcript_file
from tests.support.tiny_files import tiny_wav

_PAUSE_S = 1.0  # between one person's requests
_TOKEN = "x" * 32  # for CSRF, in the cookie and the header alike
_SIGN_IN = """
    from django.contrib.auth.models import User
    from django.test import Client

    (client := Client()).force_login(User.objects.create_superuser("admin"))
    print(client.cookies["newsreel_session"].value)
"""
_UNTRANSCRIBED = PENDING + " and stage in ('prepare', 'partition', 'recognize')"


class Browser:
    def __init__(self, url: str, session: str) -> None:
        self.answers: Counter[tuple[str, int]] = Counter()
        self._address = urlsplit(url).netloc
        self._headers = {
            "Cookie": f"newsreel_session={session}; csrftoken={_TOKEN}",
            "X-CSRFToken": _TOKEN,
            "Content-Type": "application/x-www-form-urlencoded",
        }
        self._segment = 1

    def search(self, turn: int) -> None:
        assert b"/recordings/1/" in self._ask("Search", "/search/?q=storm&mode=words")

    def correct(self, turn: int) -> None:
        answer = self._ask(
            "Correction", "/recordings/1/edit/text/", segment=self._segment, text=f"A storm, take {turn}."
        )
        self._segment = json.loads(answer)["segment"]

    def change_state(self, turn: int) -> None:
        action = "publish" if turn % 2 else "make_draft"
        self._ask("State of a recording", "/admin/archive/recording/", action=action, _selected_action=1)

    def watch(self, turn: int) -> None:
        self._ask("Dashboard", "/admin/dashboard/")

    def _ask(self, kind: str, path: str, **form: object) -> bytes:
        connection = http.client.HTTPConnection(self._address, timeout=120)
        connection.request("POST" if form else "GET", path, urlencode(form), self._headers)
        response = connection.getresponse()
        self.answers[kind, response.status] += 1
        return response.read()


def measure(folder: Path, count: int) -> None:
    newsreel = Installation(folder, NEWSREEL_MODEL="openai/whisper-tiny")
    (tapes := folder / "tapes").mkdir()
    for number in range(1, count + 1):
        tiny_wav(tapes / f"{number}.wav", number)
    text = transcript_file(folder / "text.json", "A storm is coming.")
    newsreel.run("ingest", tiny_wav(folder / "first.wav", 0), "--transcript", text, "--wait")
    session = newsreel.python(_SIGN_IN)
    with newsreel.serving() as server, ThreadPoolExecutor(6) as pool:
        browser = Browser(server.url, session)
        commands = [pool.submit(newsreel.run, "ingest", tapes) for _ in range(2)]

        def keep_at(action: Callable[[int], None]) -> None:
            turn = 0
            while not all(each.done() for each in commands) or newsreel.query(_UNTRANSCRIBED):
                action(turn := turn + 1)
                time.sleep(_PAUSE_S)

        list(pool.map(keep_at, [browser.search, browser.correct, browser.change_state, browser.watch]))
        eventually(lambda: not newsreel.query(PENDING))
        complaints = "".join(command.result().stderr for command in commands)
    log = path.read_text() if (path := newsreel.home / "newsreel.log").exists() else ""
    print_table(
        ["Request", "Status", "Count"], ([*key, times] for key, times in sorted(browser.answers.items()))
    )
    print("New recordings:", newsreel.query("select count(*) - 1 from archive_recording")[0][0])
    print("Failed jobs:", newsreel.query("select stage, error from archive_job where status = 'failed'"))
    print("“locked” in the log or the commands' output:", (log + complaints).count("locked"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 20)
