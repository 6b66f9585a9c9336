"""The `newsreel` command: Django's management commands, with a data folder that sets itself up."""

import gc
import io
import logging
import os
import sys
import warnings
from importlib.metadata import PackageNotFoundError, version

import django
from django.core.management import execute_from_command_line
from django.db import DatabaseError

from archive.errors import ArchiveError
from asr_engine.public import limit_thread_pools, usable_cores
from asr_engine.records import EngineError
from newsreel.home import find_home

USAGE = """\
usage: newsreel COMMAND [OPTIONS]

  serve            run the web server, the workers and the scheduler
  ingest PATH...   add media files or folders to the archive
  capture URL      record a live stream, starting now
  find QUERY       search the archive
  export ID        print a recording's transcript
  clip ID FROM TO  cut a stretch into a file, also from the original
  learn TEXT...    teach the recognizer your news, now
  nightly          do the night's work now
  reindex          rebuild the search index from the database
  backup PATH      copy the archive to a folder, while it runs
  restore PATH     fill an empty data folder from a backup
  recover          list again the recordings that only the media store holds
  expire           show, or apply, what the sources' retention rules remove
  doctor           check the installation, and say what to do

`newsreel COMMAND --help` lists a command's options. Django's commands work too,
such as changepassword and createsuperuser. NEWSREEL_HOME names the data folder: {home}"""

_NO_UPGRADE = ("makemigrations", "makemessages", "doctor")  # the doctor looks before anything is touched
_REMEDIES = ("restore", "recover")  # for a database that is lost, or older than the media store
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # at the usual 700, modules and word lists are scanned again and again


def main() -> None:
    arguments = sys.argv[1:]
    if arguments in ([], ["-h"], ["--help"], ["help"]):
        print(USAGE.format(home=find_home()))
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _run(arguments)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as with `| head`; Python would complain again as it flushes
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except (ArchiveError, EngineError, OSError) as error:
        sys.exit(f"newsreel: {error}")
    except DatabaseError as error:
        place = "at DATABASE_URL" if os.environ.get("DATABASE_URL") else f"in {find_home()}"
        sys.exit(f"newsreel: The database {place} cannot be used: {str(error).strip()}.")
    except Exception:
        logging.getLogger(__name__).exception("newsreel: An unexpected error, with details in newsreel.log")
        sys.exit(1)


def set_up() -> None:
    limit_thread_pools()
    usable_cores()  # refuses a wrong NEWSREEL_THREADS now, and not in the midst of a job
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ["DJANGO_SETTINGS_MODULE"] = "newsreel.settings"
    warnings.simplefilter("ignore", SyntaxWarning)  # Whoosh's old escapes, as Python first compiles it
    try:
        django.setup()
    except OSError as error:
        raise ArchiveError(f"The data folder {find_home()} cannot be used: {error.strerror}.") from None
    except ValueError as error:
        raise ArchiveError(f"A setting in the environment is wrong: {error}") from None


def _run(arguments: list[str]) -> None:
    if arguments[0] in ("--version", "version"):
        print(_version())
        return
    set_up()
    if arguments[0] not in _NO_UPGRADE:
        from newsreel.operations.recovery import refuse_database_behind_store, skip_erased_ids
        from newsreel.operations.upgrades import upgrade

        if arguments[0] not in _REMEDIES:
            refuse_database_behind_store(is_server=arguments[0] == "serve")
        upgrade()
        skip_erased_ids()
    execute_from_command_line(["newsreel", *arguments])
    sys.stdout.flush()
    gc.freeze()  # or Python would scan every module and word list once more as it ends


def _version() -> str:
    try:
        return version("newsreel")
    except PackageNotFoundError:
        return "not installed"
