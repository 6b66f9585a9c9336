"""Django's settings. An operator changes them through the environment: see docs/running.md."""

from pathlib import Path

import environ
from tzlocal import get_localzone_name

from archive.jobs.stages import Stage
from newsreel.home import find_home, secret_key

env = environ.Env()

NEWSREEL_HOME = find_home()
SECRET_KEY = secret_key(NEWSREEL_HOME)

# Models

NEWSREEL_MODEL = env.str("NEWSREEL_MODEL", "")  # empty: the recognizer's default
NEWSREEL_SPEAKER_MODEL = env.str("NEWSREEL_SPEAKER_MODEL", "")  # empty: the built-in voice features
NEWSREEL_TEXT_ENCODER = env.str("NEWSREEL_TEXT_ENCODER", "") or None  # "none" turns search by meaning off

# The way of a recording. Words are indexed as soon as they are known, and again when they have their vectors.

NEWSREEL_STAGES = {
    "prepare": Stage(run="archive.media.prepare.prepare", queue="media", then=("partition",)),
    "partition": Stage(run="transcription.stages.partition", queue="recognition", then=("recognize",)),
    "recognize": Stage(
        run="transcription.stages.recognize", queue="recognition", then=("index", "embed"), priority=1
    ),
    "embed": Stage(run="stories.embedding.embed", queue="media", then=("index",), priority=1, optional=True),
    "index": Stage(run="search.indexing.index", queue="index", priority=1),
    "maintain_index": Stage(run="search.indexing.maintain", queue="media", every_s=60),
    "gloss": Stage(run="transcription.glosses.translate", queue="recognition", priority=2, optional=True),
}
NEWSREEL_ONE_WRITER_QUEUES = ["index"]
NEWSREEL_AFTER_TEXT_CHANGE = ["index", "embed"]
NEWSREEL_AFTER_CATALOGUE_CHANGE = ["index"]  # also after a deletion

# Limits

NEWSREEL_MAX_UPLOAD_BYTES = env.int("NEWSREEL_MAX_UPLOAD_GB", 50) * 10**9
NEWSREEL_MAX_DURATION_S = env.int("NEWSREEL_MAX_HOURS", 48) * 3600
NEWSREEL_GLOSSES_PER_HOUR = env.int("NEWSREEL_GLOSSES_PER_HOUR", 30)  # for each user or address
NEWSREEL_MAX_WAITING_GLOSSES = 20

# Storage

DATABASES = {"default": env.db_url_config(env.str("DATABASE_URL", "sqlite://"))}
if "DATABASE_URL" not in env:
    DATABASES["default"]["NAME"] = NEWSREEL_HOME / "newsreel.sqlite3"
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DATABASES["default"]["CONN_MAX_AGE"] = 600
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = NEWSREEL_HOME / "media"

# Django

INSTALLED_APPS = [
    "archive",
    "transcription",
    "stories",
    "search",
    "newsreel",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
]
ROOT_URLCONF = "newsreel.web.urls"
TIME_ZONE = env.str("NEWSREEL_TIME_ZONE", "") or get_localzone_name() or "UTC"
