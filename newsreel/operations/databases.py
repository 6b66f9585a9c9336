"""Copies of the database. Each is an SQLite file, whatever it came from, which migrations can update."""

import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, DataError, connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper as Database
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.models import Model
from django.db.utils import ConnectionHandler

from archive.errors import ArchiveError
from newsreel.settings.environment import sqlite

_ROWS_AT_A_TIME = 500
_DAMAGED = "The database is damaged ({}), so no copy of it was made. Restore a backup into a new data folder."


@contextmanager
def opened(path: Path) -> Iterator[Database]:
    """An SQLite file as a second database. It is left as one file, which opens on read-only media too."""
    database = ConnectionHandler({DEFAULT_DB_ALIAS: sqlite(path)})[DEFAULT_DB_ALIAS]
    database.alias = f"copy-{uuid.uuid4().hex}"
    connections[database.alias] = database
    try:
        yield database
        database.cursor().execute("PRAGMA journal_mode=DELETE")
    finally:
        database.close()
        del connections[database.alias]


def save_copy(path: Path) -> None:
    """The database as it is at one moment, with the tables that it has now. Writers go on meanwhile.

    The copy is verified, and has no free pages, in which deleted text would lie.
    """
    draft = path.with_name(path.name + ".part")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    try:
        if connection.vendor == "sqlite":
            _compact(connection.settings_dict["NAME"], draft)
        else:
            with opened(draft) as copy:
                migrate_copy(MigrationExecutor(copy), _last_applied(connections[DEFAULT_DB_ALIAS]))
                with transaction.atomic():
                    connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                    _copy_rows(connections[DEFAULT_DB_ALIAS], copy)
        if damage := damage_in(draft):
            raise ArchiveError(_DAMAGED.format(damage))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def migrate_copy(executor: MigrationExecutor, targets: list[tuple[str, str]]) -> None:
    """A migration that forgot to name its database would leave the copy as it is, and change the live one."""

    def refuse(execute: object, sql: str, *rest: object) -> None:
        raise RuntimeError(f"A migration lacks `.using(schema_editor.connection.alias)`: {sql}")

    with connection.execute_wrapper(refuse):
        executor.migrate(targets)


def load_copy(copy: Database) -> None:
    """Replaces all that the database holds, in one transaction. Both must have the same migrations."""
    if connection.vendor == "sqlite":
        connection.close()
        _copy_pages(copy.settings_dict["NAME"], connection.settings_dict["NAME"])
    else:
        _copy_rows(copy, connections[DEFAULT_DB_ALIAS])


def damage_in(path: Path) -> str | None:
    """What is wrong with a copy, if anything."""
    address = f"{path.absolute().as_uri()}?immutable=1&mode=ro"
    try:
        with closing(sqlite3.connect(address, uri=True)) as copy:
            if (verdict := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                return " ".join(verdict.split())
            copy.execute("SELECT 1 FROM django_migrations")
    except sqlite3.Error as error:
        return str(error)
    return None


def skip_ids_up_to(database: Database, model: type[Model], highest: int) -> None:
    if last_id(database, model) < highest:
        with transaction.atomic(using=database.alias):
            _set_last_id(database, model, max(highest, last_id(database, model)))


def _compact(source: Path, target: Path) -> None:
    try:
        with closing(sqlite3.connect(source, timeout=60)) as old:
            old.execute("VACUUM INTO ?", [str(target)])
    except sqlite3.OperationalError as error:
        raise ArchiveError(f"The database cannot be copied to {target}: {error}.") from error
    except sqlite3.DatabaseError as error:
        raise ArchiveError(_DAMAGED.format(error)) from error


def _copy_pages(source: Path, target: Path) -> None:
    try:
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target, timeout=60)) as new:
            old.backup(new)
    except sqlite3.Error as error:
        raise ArchiveError(f"The database cannot be copied to {target}: {error}.") from error


def _last_applied(database: Database) -> list[tuple[str, str]]:
    loader = MigrationLoader(database)
    applied = set(loader.applied_migrations)
    followed = {parent.key for key in applied for parent in loader.graph.node_map[key].parents}
    return sorted(applied - followed)


def _copy_rows(source: Database, target: Database) -> None:
    state = MigrationLoader(source).project_state(_last_applied(source))
    models = state.apps.get_models(include_auto_created=True)
    with transaction.atomic(using=target.alias):  # foreign keys are checked at its end
        tables = [model._meta.db_table for model in models]
        target.ops.execute_sql_flush(target.ops.sql_flush(no_style(), tables))
        for model in models:
            try:
                _copy_table(model, source, target)
            except DataError as error:
                raise ArchiveError(f"A row of {model._meta.db_table} cannot be stored: {error}") from error
            if model._meta.auto_field:
                _set_last_id(target, model, last_id(source, model))


def _copy_table(model: type[Model], source: Database, target: Database) -> None:
    """In plain SQL, as saving a model would set its dates anew."""
    fields, quote = model._meta.concrete_fields, target.ops.quote_name
    columns = ", ".join(quote(field.column or "") for field in fields)
    insert = (
        f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    )
    table = model._base_manager.using(source.alias).order_by()
    rows = table.values_list(*(field.attname for field in fields)).iterator(_ROWS_AT_A_TIME)
    while batch := list(islice(rows, _ROWS_AT_A_TIME)):
        values = [
            [
                field.get_db_prep_save(_storable(value), target)
                for field, value in zip(fields, row, strict=True)
            ]
            for row in batch
        ]
        target.cursor().executemany(insert, values)


def _storable(value: Any) -> Any:
    """PostgreSQL takes no NUL in text."""
    if isinstance(value, dict):
        return {_storable(key): _storable(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_storable(each) for each in value]
    return value.replace("\0", "\ufffd") if isinstance(value, str) else value


def last_id(database: Database, model: type[Model]) -> int:
    """The highest ever given, also to a row that is gone: a link must never lead to another recording."""
    table, cursor = model._meta.db_table, database.cursor()
    if database.vendor == "sqlite":
        cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
    else:
        cursor.execute(
            "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [table, model._meta.pk.column]
        )
    return cursor.fetchone()[0] or 0


def _set_last_id(database: Database, model: type[Model], last: int) -> None:
    table, cursor = model._meta.db_table, database.cursor()
    if database.vendor == "sqlite":
        cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
        cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])
    elif last:
        cursor.execute(
            "SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table, model._meta.pk.column, last]
        )
