import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.support.signals import SAMPLE


class EmptyMirror(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_error(404)

    do_GET = do_HEAD


@pytest.fixture
def mirror():
    with HTTPServer(("127.0.0.1", 0), EmptyMirror) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_mirrors_bare_404_means_a_missing_file_unless_it_is_the_configuration(mirror, tmp_path):
    calls = "print(hub_file('a/b', 'x.json')); hub_file('a/b', 'config.json')"
    script = f"from asr_engine.networks.checkpoint import hub_file; {calls}"
    environment = os.environ | {
        "HF_ENDPOINT": mirror,
        "HF_HOME": str(tmp_path),
        "HF_HUB_CACHE": str(tmp_path),
        "HF_HUB_OFFLINE": "0",
    }
    run = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=SAMPLE.parents[1], capture_output=True, text=True
    )
    assert run.stdout == "None\n"
    assert "The model a/b is not on this machine" in run.stderr
