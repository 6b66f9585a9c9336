"""`newsreel serve`: starts this machine's web server and workers, keeps them alive, and stops them."""

import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from itertools import count

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from filelock import FileLock, Timeout

from archive.errors import ArchiveError
from archive.jobs import sweeper
from archive.jobs.heartbeats import holder_name
from archive.jobs.queueing import retry_failed
from archive.media.store import tidy_incoming
from archive.models import Job
from archive.site_address import note_listening
from newsreel.celery import broker_folder
from newsreel.operations.first_run import issue_link
from newsreel.operations.serving.roles import own_queues, own_roles

logger = logging.getLogger(__name__)

_ROUND_S = 2.0
_ROUNDS_BETWEEN_TIDYING = 1800
_GRACE_S = 4.0  # to finish a request or a short job; a long job has saved its place


class Child:
    """A process in a group of its own, so that its ffmpeg ends with it."""

    def __init__(self, *arguments: str, listener: socket.socket | None = None) -> None:
        self.name = " ".join(arguments)
        self._sockets = [listener.fileno()] if listener else []
        self._arguments = [*arguments, *map(str, self._sockets)]
        self.start()

    @property
    def holder(self) -> str:
        return holder_name(self.process.pid)

    def start(self) -> None:
        # It watches its standard input, to end if the supervisor is killed. With -P, a folder named `search`
        # in the working directory cannot stand in for ours.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "newsreel.operations.serving.child", *self._arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=self._sockets,
            process_group=0,  # no session, as Linux shares the cores among those whatever their niceness
        )

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()


def serve(port: int) -> None:
    roles = own_roles()
    try:
        with FileLock(settings.NEWSREEL_HOME / "serve.lock", timeout=0), ExitStack() as stack:
            _supervise(roles, stack.enter_context(_listen(port)) if "web" in roles else None)
    except Timeout:
        raise ArchiveError(f"Another `newsreel serve` is running on {settings.NEWSREEL_HOME}.") from None


def _listen(port: int) -> socket.socket:
    host = settings.NEWSREEL_BIND
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise ArchiveError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another with --port or NEWSREEL_PORT."
        ) from None


def _supervise(roles: list[str], listener: socket.socket | None) -> None:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda *_: stop.set())
    shutil.rmtree(broker_folder(), ignore_errors=True)  # old messages are of no use
    broker_folder().mkdir(exist_ok=True)
    retry_failed(Job.objects.filter(argument=""))  # the cause, such as a missing model, may be gone
    address = note_listening(*listener.getsockname()[:2]) if listener else ""
    children = [Child("worker", queue) for queue in own_queues()]
    if "inflow" in roles:
        children.append(Child("inflow", ""))
    if listener:
        _announce(address)
        children.append(Child("web", listener=listener))
    else:
        print(f"Newsreel works on {', '.join(roles)} (Ctrl-C stops it)", flush=True)
    try:
        for round_number in count():
            _make_round(children, tidy=round_number % _ROUNDS_BETWEEN_TIDYING == 0)
            if stop.wait(_ROUND_S):
                break
    finally:
        _stop(children)


def _announce(address: str) -> None:
    lines = [f"Newsreel is at {address}/ (Ctrl-C stops it)", f"Its data is in {settings.NEWSREEL_HOME}"]
    if link := issue_link():
        lines += [
            "",
            "To get in, open this link. It works once, and signs you in as the admin:",
            "",
            f"    {address}{link}",
            "",
        ]
    print("\n".join(lines), flush=True)


def _make_round(children: list[Child], *, tidy: bool) -> None:
    """Every machine does the scheduler's work, which is safe to do twice, so no machine is needed for it."""
    for child in children:
        if child.process.poll() is not None:
            status = child.process.returncode
            logger.warning("The %s ended with status %d, and is started again.", child.name, status)
            child.kill()
            child.start()
    try:
        if tidy:
            tidy_incoming()
        for child in children:
            _restart_if_stalled(child)
        sweeper.sweep()
        sweeper.queue_periodic_jobs()
        sweeper.wake_idle_workers()
    except (DatabaseError, InterfaceError, OSError) as error:  # the next round may fare better
        logger.warning("The scheduler missed a round: %s", error)
        connection.close()


def _restart_if_stalled(child: Child) -> None:
    """Celery's solo pool has no time limits, so they are enforced from here."""
    if job := sweeper.stalled_job(child.holder):
        logger.warning("The %s made no progress, so its worker is started again.", job)
        child.kill()
        child.start()
        sweeper.take_back(job, "it made no progress within its time limit")


def _stop(children: list[Child]) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + _GRACE_S
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(deadline - time.monotonic(), 0))
        child.kill()
    with suppress(DatabaseError, InterfaceError):  # then the leases run out
        for child in children:
            sweeper.dismiss(child.holder)
