"""Clears what deleted recordings leave in the database's files: old rows in free space, and in the log."""

from pathlib import Path

from django.conf import settings
from django.db import connection

from archive.errors import ArchiveError
from archive.media.store import require_room
from archive.models import DeletedRecording, Job
from newsreel.operations.waiting import work_off

_LOCK_TIMEOUT_S = 20  # while a rewrite waits for a table, all its readers wait too
_LOG_FUNCTIONS = ("pg_switch_wal()", "pg_ls_waldir()")


def nightly_step() -> str | None:
    """Rewriting a database takes long, so it is done only in the night after a deletion."""
    ids = list(DeletedRecording.objects.filter(is_purged=False).values_list("pk", flat=True))
    if not ids or settings.NEWSREEL_PURGE == "never":
        return None
    unpurged = DeletedRecording.objects.filter(is_purged=False)
    work_off(Job.objects.filter(recording__in=unpurged.values("pk")))  # they may delete more rows
    remark = _purge_sqlite() if connection.vendor == "sqlite" else _purge_postgresql()
    for pk in ids:
        unpurged.filter(pk=pk).update(is_purged=True)
    return f"The database was rewritten without {len(ids)} deleted recordings. {remark}".strip()


def _purge_sqlite() -> str:
    """`secure_delete` would not do: moving rows between pages leaves copies of them behind."""
    require_room(2 * Path(connection.settings_dict["NAME"]).stat().st_size)
    cursor = connection.cursor()
    cursor.execute("VACUUM")
    is_busy, *_ = cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    if is_busy:
        raise ArchiveError(
            "A long read kept the database's log from being emptied. The next night tries again."
        )
    return ""


def _purge_postgresql() -> str:
    """A plain VACUUM leaves old rows' bytes in their pages. The planner's statistics quote rows too."""
    cursor = connection.cursor()
    cursor.execute(f"SET lock_timeout = '{_LOCK_TIMEOUT_S}s'")
    try:
        for table in connection.introspection.table_names():
            cursor.execute(f"VACUUM (FULL, ANALYZE) {connection.ops.quote_name(table)}")
        cursor.execute("VACUUM FULL pg_statistic")
    finally:
        cursor.execute("RESET lock_timeout")
    if not _may_clear_the_log():
        return "PostgreSQL's write-ahead log keeps them until it is reused: this role may not clear it."
    _next_log_file()
    cursor.execute("CHECKPOINT")
    # PostgreSQL keeps old log files under future names. Switching through each one fills it with zeros.
    cursor.execute("SELECT count(*) FROM pg_ls_waldir() WHERE name ~ '^[0-9A-F]{24}$'")
    for _ in range(cursor.fetchone()[0]):
        _next_log_file()
    return ""


def _may_clear_the_log() -> bool:
    cursor = connection.cursor()
    cursor.execute(
        "SELECT has_function_privilege(%s, 'EXECUTE') AND has_function_privilege(%s, 'EXECUTE') AND EXISTS "
        "(SELECT FROM pg_roles WHERE (rolsuper AND rolname = current_user) "
        "OR (rolname = 'pg_checkpoint' AND pg_has_role(oid, 'USAGE')))",
        _LOG_FUNCTIONS,
    )
    return cursor.fetchone()[0]


def _next_log_file() -> None:
    """A log file with nothing in it is not switched, so a transaction is committed first."""
    cursor = connection.cursor()
    cursor.execute("SELECT txid_current()")
    cursor.execute("SELECT pg_switch_wal()")
