"""Django's settings. An operator changes them through the environment: see docs/running.md."""

from urllib.parse import urlsplit

from asr_engine import PRESETS
from newsreel.home import find_home, local_time_zone, secret_key
from newsreel.settings.accounts import *  # noqa: F403
from newsreel.settings.environment import (
    broker_url,
    database,
    listed,
    mail_server,
    media_store,
    number,
    one_of,
    proxies,
    search_cluster,
    site_url,
    text,
    translation_models,
    whole_number,
)
from newsreel.settings.wiring import *  # noqa: F403
from newsreel.settings.wiring import logging_to
from newsreel.settings.work import *  # noqa: F403

NEWSREEL_HOME = find_home()
SECRET_KEY = secret_key(NEWSREEL_HOME, given=text("NEWSREEL_SECRET_KEY"))
NEWSREEL_ROLES = text("NEWSREEL_ROLES")  # what `serve` runs on this machine; empty: everything
TIME_ZONE = text("NEWSREEL_TIME_ZONE") or local_time_zone()
LOGGING = logging_to(NEWSREEL_HOME / "newsreel.log")

# Models

NEWSREEL_MODEL = text("NEWSREEL_MODEL")  # empty: the recognizer's default
NEWSREEL_PRESET = one_of("NEWSREEL_PRESET", PRESETS, default="standard")
NEWSREEL_SPEAKER_MODEL = text("NEWSREEL_SPEAKER_MODEL")  # empty: the built-in voice features
NEWSREEL_ALIGNMENT_MODEL = text("NEWSREEL_ALIGNMENT_MODEL")  # empty: by language; "none": off
NEWSREEL_TEXT_ENCODER = text("NEWSREEL_TEXT_ENCODER") or None  # "none" turns search by meaning off
NEWSREEL_TRANSLATION_MODELS = translation_models("NEWSREEL_TRANSLATION_MODELS")

# The night

NEWSREEL_CAPTION_HOURS = number("NEWSREEL_CAPTION_HOURS", 2)  # heard again each night, to learn from
NEWSREEL_NIGHTLY_HOUR = whole_number("NEWSREEL_NIGHTLY_HOUR", 3) % 24
NEWSREEL_BACKLOG_HOURS = number("NEWSREEL_BACKLOG_HOURS", 24)
NEWSREEL_CHECKSUM_DAYS = max(whole_number("NEWSREEL_CHECKSUM_DAYS", 30), 1)

# Limits

NEWSREEL_MAX_UPLOAD_BYTES = whole_number("NEWSREEL_MAX_UPLOAD_GB", 50) * 10**9
NEWSREEL_MAX_DURATION_S = whole_number("NEWSREEL_MAX_HOURS", 48) * 3600
NEWSREEL_TRANSLATIONS_PER_HOUR = whole_number("NEWSREEL_GLOSSES_PER_HOUR", 30)  # for each user or address
NEWSREEL_MAX_WAITING_TRANSLATIONS = 20
NEWSREEL_CLIPS_PER_HOUR = whole_number("NEWSREEL_CLIPS_PER_HOUR", 30)  # for each user or address
# For each user or address; 0: no limit.
NEWSREEL_API_REQUESTS_PER_MINUTE = whole_number("NEWSREEL_API_REQUESTS_PER_MINUTE", 0)
NEWSREEL_MAX_CLIP_S = whole_number("NEWSREEL_MAX_CLIP_MINUTES", 10) * 60

# Storage

DATABASES = {"default": database(text("DATABASE_URL"), NEWSREEL_HOME)}
STORAGES = {
    "default": media_store(text("NEWSREEL_MEDIA_STORE")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
NEWSREEL_SEARCH_CLUSTER = search_cluster(text("SEARCH_URL"))  # None: the index is in the data folder
NEWSREEL_BROKER_URL = broker_url(text("BROKER_URL"))
NEWSREEL_BROKER_VISIBILITY_S = whole_number("NEWSREEL_BROKER_VISIBILITY_S", 3600)
NEWSREEL_MIN_FREE_GB = number("NEWSREEL_MIN_FREE_GB", None)  # None: see archive.media.store
NEWSREEL_PROXY_QUALITY = one_of("NEWSREEL_PROXY_QUALITY", ("quick", "fine"), default="quick")
NEWSREEL_BACKUP = text("NEWSREEL_BACKUP")  # empty: in the data folder; "none": no nightly backup
NEWSREEL_BACKUPS_KEPT = max(whole_number("NEWSREEL_BACKUPS_KEPT", 7), 1)
NEWSREEL_PURGE = one_of("NEWSREEL_PURGE", ("nightly", "never"), default="nightly")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = NEWSREEL_HOME / "media"
FILE_UPLOAD_HANDLERS = ["django.core.files.uploadhandler.TemporaryFileUploadHandler"]

# The web

NEWSREEL_BIND = text("NEWSREEL_BIND", "127.0.0.1")
NEWSREEL_PORT = whole_number("NEWSREEL_PORT", 8000)
NEWSREEL_URL = site_url(text("NEWSREEL_URL"))  # as users reach it, if not on this machine
NEWSREEL_PROXIES = proxies(listed("NEWSREEL_PROXY"))  # whose X-Forwarded-* headers are believed

DEBUG = False
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    *filter(None, [urlsplit(NEWSREEL_URL).hostname, NEWSREEL_BIND]),
]
CSRF_TRUSTED_ORIGINS = [NEWSREEL_URL] if NEWSREEL_URL else []
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = NEWSREEL_URL.startswith("https:")
if SESSION_COOKIE_SECURE and NEWSREEL_PROXIES:  # only the proxy can tell how a request came
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = whole_number("NEWSREEL_HSTS_DAYS", 180) * 24 * 3600
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]
NEWSREEL_METRICS_TOKEN = text("NEWSREEL_METRICS_TOKEN")
# Cookies take no notice of ports, and localhost is shared with other programs.
SESSION_COOKIE_NAME = "newsreel_session"
ROOT_URLCONF = "newsreel.web.urls"

# Mail

NEWSREEL_SENDS_MAIL = bool(text("EMAIL_URL"))
vars().update(mail_server(text("EMAIL_URL")))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = SERVER_EMAIL = text("NEWSREEL_MAIL_FROM", "Newsreel <newsreel@localhost>")
EMAIL_SUBJECT_PREFIX = "[Newsreel] "
ADMINS = [("", address) for address in listed("NEWSREEL_OPERATORS")]
