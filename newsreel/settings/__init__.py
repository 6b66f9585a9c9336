"""Django's settings. An operator changes them through the environment: see docs/running.md."""

from urllib.parse import urlsplit

import environ

from asr_engine import PRESETS
from newsreel.home import find_home, local_time_zone, secret_key
from newsreel.settings.environment import broker_url, database, media_store, number, one_of, whole_number
from newsreel.settings.wiring import *  # noqa: F403
from newsreel.settings.wiring import logging_to
from newsreel.settings.work import *  # noqa: F403

env = environ.Env()

NEWSREEL_HOME = find_home()
SECRET_KEY = secret_key(NEWSREEL_HOME, given=env.str("NEWSREEL_SECRET_KEY", ""))
NEWSREEL_ROLES = env.str("NEWSREEL_ROLES", "")  # what `serve` runs on this machine; empty: everything
TIME_ZONE = env.str("NEWSREEL_TIME_ZONE", "") or local_time_zone()
LOGGING = logging_to(NEWSREEL_HOME / "newsreel.log")

# Models

NEWSREEL_MODEL = env.str("NEWSREEL_MODEL", "")  # empty: the recognizer's default
NEWSREEL_PRESET = one_of("NEWSREEL_PRESET", PRESETS, default="standard")
NEWSREEL_SPEAKER_MODEL = env.str("NEWSREEL_SPEAKER_MODEL", "")  # empty: the built-in voice features
NEWSREEL_ALIGNMENT_MODEL = env.str("NEWSREEL_ALIGNMENT_MODEL", "")  # empty: by language; "none": off
NEWSREEL_TEXT_ENCODER = env.str("NEWSREEL_TEXT_ENCODER", "") or None  # "none" turns search by meaning off

# The night

NEWSREEL_CAPTION_HOURS = number("NEWSREEL_CAPTION_HOURS", 2)  # heard again each night, to learn from
NEWSREEL_NIGHTLY_HOUR = whole_number("NEWSREEL_NIGHTLY_HOUR", 3) % 24
NEWSREEL_BACKLOG_HOURS = number("NEWSREEL_BACKLOG_HOURS", 24)
NEWSREEL_CHECKSUM_DAYS = max(whole_number("NEWSREEL_CHECKSUM_DAYS", 30), 1)

# Limits

NEWSREEL_MAX_UPLOAD_BYTES = whole_number("NEWSREEL_MAX_UPLOAD_GB", 50) * 10**9
NEWSREEL_MAX_DURATION_S = whole_number("NEWSREEL_MAX_HOURS", 48) * 3600
NEWSREEL_GLOSSES_PER_HOUR = whole_number("NEWSREEL_GLOSSES_PER_HOUR", 30)  # for each user or address
NEWSREEL_MAX_WAITING_GLOSSES = 20
NEWSREEL_CLIPS_PER_HOUR = whole_number("NEWSREEL_CLIPS_PER_HOUR", 30)  # for each user or address
# For each user or address; 0: no limit.
NEWSREEL_API_REQUESTS_PER_MINUTE = whole_number("NEWSREEL_API_REQUESTS_PER_MINUTE", 0)
NEWSREEL_MAX_CLIP_S = whole_number("NEWSREEL_MAX_CLIP_MINUTES", 10) * 60

# Storage

DATABASES = {"default": database(env.str("DATABASE_URL", ""), NEWSREEL_HOME)}
STORAGES = {
    "default": media_store(env.str("NEWSREEL_MEDIA_STORE", "")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
NEWSREEL_BROKER_URL = broker_url(env.str("BROKER_URL", ""))
NEWSREEL_BROKER_VISIBILITY_S = whole_number("NEWSREEL_BROKER_VISIBILITY_S", 3600)
NEWSREEL_MIN_FREE_GB = number("NEWSREEL_MIN_FREE_GB", None)  # None: see archive.media.store
NEWSREEL_PROXY_QUALITY = one_of("NEWSREEL_PROXY_QUALITY", ("quick", "fine"), default="quick")
NEWSREEL_BACKUP = env.str("NEWSREEL_BACKUP", "")  # empty: in the data folder; "none": no nightly backup
NEWSREEL_BACKUPS_KEPT = max(whole_number("NEWSREEL_BACKUPS_KEPT", 7), 1)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
MEDIA_ROOT = NEWSREEL_HOME / "media"
FILE_UPLOAD_HANDLERS = ["django.core.files.uploadhandler.TemporaryFileUploadHandler"]

# The web

NEWSREEL_BIND = env.str("NEWSREEL_BIND", "127.0.0.1")
NEWSREEL_PORT = whole_number("NEWSREEL_PORT", 8000)
NEWSREEL_URL = env.str("NEWSREEL_URL", "").rstrip("/")  # as users reach it, if not on this machine
NEWSREEL_PROXY = env.str("NEWSREEL_PROXY", "")  # the address of a reverse proxy whose X-Forwarded-* is true

DEBUG = False
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    *filter(None, [urlsplit(NEWSREEL_URL).hostname, NEWSREEL_BIND]),
]
CSRF_TRUSTED_ORIGINS = [NEWSREEL_URL] if NEWSREEL_URL else []
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = NEWSREEL_URL.startswith("https:")
if SESSION_COOKIE_SECURE and NEWSREEL_PROXY:  # only the proxy can tell how a request came
    SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = whole_number("NEWSREEL_HSTS_DAYS", 180) * 24 * 3600
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]
NEWSREEL_METRICS_TOKEN = env.str("NEWSREEL_METRICS_TOKEN", "")
# Cookies take no notice of ports, and localhost is shared with other programs.
SESSION_COOKIE_NAME = "newsreel_session"
ROOT_URLCONF = "newsreel.web.urls"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "front"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]

# Mail

NEWSREEL_SENDS_MAIL = bool(env.str("EMAIL_URL", ""))
vars().update(env.email_url_config(env.str("EMAIL_URL", "") or "dummymail://"))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = SERVER_EMAIL = env.str("NEWSREEL_MAIL_FROM", "Newsreel <newsreel@localhost>")
EMAIL_SUBJECT_PREFIX = "[Newsreel] "
ADMINS = [("", address.strip()) for address in env.list("NEWSREEL_OPERATORS", default=[])]
