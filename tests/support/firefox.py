"""Firefox, driven through Marionette, its own protocol: Playwright can drive only a build of its own."""

import json
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

from tests.support.installation import PATIENCE_S, eventually

_PREFERENCES = {
    "marionette.port": 0,
    "media.autoplay.default": 0,
    "media.cubeb.force_null_context": True,
    "network.proxy.type": 0,
    "network.dns.disabled": True,  # so that it calls none of its maker's services
}


class Firefox:
    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._read()  # its greeting
        self._ask("NewSession")

    def goto(self, url):
        self._ask("Navigate", url=url)

    def evaluate(self, expression):
        return self._ask("ExecuteScript", script=f"return {expression}", args=[])["value"]

    def _ask(self, command, **parameters):
        message = json.dumps([0, 0, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._read()
        assert not error, error
        return result

    def _read(self):
        length = int(b"".join(iter(lambda: self._stream.read(1) or b":", b":")))
        return json.loads(self._stream.read(length))


@contextmanager
def firefox(profile):
    profile.mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in _PREFERENCES.items())
    (profile / "user.js").write_text("\n".join(lines))
    command = [shutil.which("firefox-esr"), "--headless", "--marionette", "--no-remote", "--profile", profile]

    def port():
        with suppress(FileNotFoundError, ValueError):
            return int((profile / "MarionetteActivePort").read_text())

    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            with socket.create_connection(("127.0.0.1", eventually(port)), PATIENCE_S) as connection:
                yield Firefox(connection)
        finally:
            process.terminate()
