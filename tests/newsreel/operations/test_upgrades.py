import sqlite3
from contextlib import closing

from tests.support.installation import Installation


def test_a_copy_is_made_before_a_migration_and_a_newer_database_is_refused(tmp_path):
    newsreel = Installation(tmp_path)
    newsreel.python("""
        from django.core.management import call_command
        Source.objects.create(name="Channel One")
        call_command("migrate", "sessions", "zero", verbosity=0)
    """)
    assert not (newsreel.home / "before-upgrades").exists()
    assert "A copy from before" in newsreel.run("find", "news").stderr
    (copy,) = (newsreel.home / "before-upgrades").iterdir()
    sessions = "select name from sqlite_master where name = 'django_session'"
    with closing(sqlite3.connect(copy)) as before:
        assert before.execute("select name from archive_source").fetchall() == [("Channel One",)]
        assert (before.execute(sessions).fetchall(), newsreel.query(sessions)) == ([], [("django_session",)])

    newsreel.query("insert into django_migrations (app, name, applied) values ('archive', '9999_later', '')")
    assert "newer release of Newsreel" in newsreel.run("find", "news", status=1).stderr
