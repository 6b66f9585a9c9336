"""The real `newsreel` command, in processes of its own, on a data folder of its own."""

import json
import os
import re
import sqlite3
import subprocess
import sys
import textwrap
import time
import urllib.request
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

CHECKOUT = Path(__file__).parents[2]
PATIENCE_S = 300  # only a failing test waits so long


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return outcome


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    first_run_link: str | None

    def is_ready(self):
        assert self.process.poll() is None, "the server has ended"
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(self.url + "healthz"):
                return True
        except OSError:
            return False


class Installation:
    def __init__(self, folder, **environment):
        self.home = folder / "home"
        self.environment = {
            **os.environ,
            "PYTHONPATH": str(CHECKOUT),
            "NEWSREEL_HOME": str(self.home),
            "NEWSREEL_TEXT_ENCODER": "none",
            **environment,
        }

    def start(self, *arguments, stderr=subprocess.PIPE, **environment):
        return subprocess.Popen(
            [sys.executable, CHECKOUT / "manage.py", *map(str, arguments)],
            env={**self.environment, **environment},
            stdout=subprocess.PIPE,
            stderr=stderr,
            encoding="utf-8",
        )

    def run(self, *arguments, status=0, **environment):
        process = self.start(*arguments, **environment)
        out, err = process.communicate(timeout=PATIENCE_S)
        assert process.returncode == status, err
        assert "Traceback" not in err
        return subprocess.CompletedProcess(arguments, status, out, err)

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def database(self):
        return sqlite3.connect(self.home / "newsreel.sqlite3", timeout=60)

    def query(self, sql, *parameters):
        if url := self.environment.get("DATABASE_URL"):
            with psycopg.connect(url) as database:
                cursor = database.execute(sql.replace("?", "%s"), parameters or None)
                return cursor.fetchall() if cursor.description else []
        with closing(self.database()) as database, database:
            return database.execute(sql, parameters).fetchall()

    def python(self, code):
        """Runs code inside the application. Returns what it prints."""
        return self.run("shell", "--verbosity", 0, "--command", textwrap.dedent(code)).stdout.strip()

    @contextmanager
    def working(self):
        """`serve` on a machine that has no web server among its roles."""
        with self.start("serve", stderr=None) as process:
            try:
                assert "works on" in process.stdout.readline()
                yield process
            finally:
                process.terminate()

    @contextmanager
    def serving(self):
        with self.start("serve", "--port", 0, stderr=None) as process:
            try:
                greeting = process.stdout.buffer.read1().decode()
                assert greeting, "the server did not start"
                url, *links = re.findall(r"http://\S+", greeting)
                server = Server(process, url, next(iter(links), None))
                eventually(server.is_ready)
                yield server
            finally:
                process.terminate()
