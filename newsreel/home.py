"""The data folder, which is made and migrated on first use."""

import os
import secrets
import warnings
from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock
from platformdirs import user_data_path
from tzlocal import get_localzone_name


def find_home() -> Path:
    named = os.environ.get("NEWSREEL_HOME")
    return Path(named).expanduser().resolve() if named else user_data_path("newsreel")


def secret_key(home: Path) -> str:
    """Makes the folder and its key if need be. Only the owner may enter: closed sources' media lie there."""
    path = home / "secret-key"
    if not path.exists():
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with FileLock(home / "setup.lock"):
            if not path.exists():
                draft = path.with_suffix(".new")
                draft.touch(mode=0o600)
                draft.write_text(secrets.token_urlsafe(50))
                draft.replace(path)
    return path.read_text().strip()


def migrate() -> None:
    """Under a lock, as several commands may be the first at once."""
    with FileLock(settings.NEWSREEL_HOME / "setup.lock"):
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def local_time_zone() -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"
