"""The real settings, with a data folder that is thrown away."""

import atexit
import os
import shutil
import tempfile

os.environ["NEWSREEL_HOME"] = tempfile.mkdtemp(prefix="newsreel-tests-")
os.environ["NEWSREEL_MODEL"] = "openai/whisper-tiny"
os.environ["NEWSREEL_ALIGNMENT_MODEL"] = "none"
os.environ["NEWSREEL_TIME_ZONE"] = "UTC"
atexit.register(shutil.rmtree, os.environ["NEWSREEL_HOME"], ignore_errors=True)

from newsreel.settings import *  # noqa: E402, F403
from newsreel.settings import DATABASES, NEWSREEL_HOME  # noqa: E402

# A file, as in real use: threads share it with the same locks.
if not os.environ.get("DATABASE_URL"):
    DATABASES["default"]["TEST"] = {"NAME": NEWSREEL_HOME / "test.sqlite3"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
