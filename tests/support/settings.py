"""The real settings, with a data folder that is thrown away."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

for name in (
    "DATABASE_URL",
    "BROKER_URL",
    "SEARCH_URL",
    "EMAIL_URL",
    "NEWSREEL_MEDIA_STORE",
    "NEWSREEL_BACKUP",
    "NEWSREEL_ROLES",
):
    os.environ.pop(name, None)  # a test must never reach a real archive
os.environ["NEWSREEL_HOME"] = tempfile.mkdtemp(prefix="newsreel-tests-")
os.environ["NEWSREEL_MODEL"] = "openai/whisper-tiny"
os.environ["NEWSREEL_ALIGNMENT_MODEL"] = "none"
os.environ["NEWSREEL_TRANSLATION_MODELS"] = f"none,de-en={Path(__file__).parent}/marian/de-en"
os.environ["NEWSREEL_TIME_ZONE"] = "UTC"
atexit.register(shutil.rmtree, os.environ["NEWSREEL_HOME"], ignore_errors=True)

from newsreel.settings import *  # noqa: E402, F403
from newsreel.settings import DATABASES, NEWSREEL_HOME, database  # noqa: E402

# A file, as in real use: threads share it with the same locks.
DATABASES["default"]["TEST"] = {"NAME": NEWSREEL_HOME / "test.sqlite3"}
if url := os.environ.get("NEWSREEL_TEST_DATABASE_URL"):
    DATABASES["default"] = database(url, NEWSREEL_HOME)
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
