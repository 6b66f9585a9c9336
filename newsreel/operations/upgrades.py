"""Brings a database to this release's tables, after saving a copy. A newer release's data is refused."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone
from filelock import FileLock

from archive.errors import ArchiveError
from archive.media.store import protect_all
from archive.models import Recording
from newsreel.operations.databases import last_id, migrate_copy, opened, save_copy, skip_ids_up_to

logger = logging.getLogger(__name__)

_ADVISORY_LOCK = 0x4E455753
# An admin may go back to the copy from before an upgrade. It skips so many ids, so that the older release
# writes over no recording that has been added since.
_IDS_FOR_THIS_RELEASE = 100_000


def upgrade() -> None:
    """Under a lock, as several commands, on several machines, may be the first at once."""
    with FileLock(settings.NEWSREEL_HOME / "setup.lock"), _only_machine():
        executor = _executor(connections[DEFAULT_DB_ALIAS], "The database")
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            return
        if executor.loader.applied_migrations:
            folder = settings.NEWSREEL_HOME / "before-upgrades"
            folder.mkdir(exist_ok=True)
            copy = folder / f"{timezone.now():%Y-%m-%dT%H%M%S.%f}Z.sqlite3"
            save_copy(copy)
            with opened(copy) as before:
                skip_ids_up_to(before, Recording, last_id(before, Recording) + _IDS_FOR_THIS_RELEASE)
            logger.warning("Upgrading the database. A copy from before is in %s.", copy)
            protect_all()
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def upgrade_copy(copy: Database) -> None:
    """A backup's database. `finish_upgrade` must follow once it has been loaded."""
    executor = _executor(copy, "The backup")
    migrate_copy(executor, executor.loader.graph.leaf_nodes())


def finish_upgrade() -> None:
    """Adds the permissions and roles that newer tables call for."""
    ContentType.objects.clear_cache()
    emit_post_migrate_signal(verbosity=0, interactive=False, db=DEFAULT_DB_ALIAS)


def _executor(database: Database, subject: str) -> MigrationExecutor:
    executor = MigrationExecutor(database)
    if unknown := set(executor.loader.applied_migrations) - set(executor.loader.disk_migrations):
        raise ArchiveError(
            f"{subject} was written by a newer release of Newsreel: it has the migration "
            f"{'.'.join(max(unknown))}. Nothing was changed. Install that release or a later one."
        )
    return executor


@contextmanager
def _only_machine() -> Iterator[None]:
    if connection.vendor != "postgresql":
        yield
        return
    connection.cursor().execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
    try:
        yield
    finally:
        connection.close()  # which frees the lock
