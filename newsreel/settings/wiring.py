"""The parts of the Django site, which no operator changes."""

from pathlib import Path
from typing import Any

INSTALLED_APPS = [
    "archive",
    "transcription",
    "stories",
    "search",
    "newsreel",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "newsreel.web.middleware.protect",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "newsreel.web.middleware.NearestLanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "newsreel.web.middleware.audited",
    "django.contrib.messages.middleware.MessageMiddleware",
    "newsreel.web.allowance.limit_strangers",
    "newsreel.web.middleware.SearchOutageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

# In a checkout, templates/ and static/ lie beside the package; the wheel has them inside it.
_PACKAGE = Path(__file__).parents[1]
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "libraries": {"newsreel": "newsreel.web.display"},
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en"
LANGUAGES = [
    ("en", "English"),
    ("de", "Deutsch"),
    ("pt", "Português"),
    ("hr", "Hrvatski"),
    ("zh-hans", "简体中文"),
    ("ja", "日本語"),
]
LANGUAGE_COOKIE_NAME = "newsreel_language"
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600


def logging_to(file: Path) -> dict[str, Any]:
    """Warnings go to the terminal too, but tracebacks to the file alone."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {
            "full": {"format": "{asctime} {levelname} {name}: {subject}{message}", "style": "{"},
            "brief": {"()": "newsreel.logs.WithoutTraceback"},
        },
        "filters": {"subject": {"()": "newsreel.logs.NameTheSubject"}},
        "handlers": {
            "file": {
                "class": "newsreel.logs.LogFile",
                "filename": file,
                "encoding": "utf-8",
                "errors": "backslashreplace",
                "delay": True,
                "formatter": "full",
                "filters": ["subject"],
            },
            "console": {
                "class": "logging.StreamHandler",
                "level": "WARNING",
                "formatter": "brief",
                "filters": ["subject"],
            },
        },
        "root": {"handlers": ["file", "console"], "level": "WARNING"},
        "loggers": {
            "archive": {"level": "INFO"},
            "django": {"handlers": [], "level": "ERROR"},
            "uvicorn": {"level": "ERROR"},
        },
    }
