"""Django's command, set to this project: it refreshes every catalogue from the source, and compiles it."""

import re
import subprocess
from contextlib import chdir
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.core.management.commands import makemessages
from django.utils.translation import to_locale

_ROOT = Path(__file__).parents[3]
_CATALOGUES = _ROOT / "newsreel" / "locale"
_FOLDERS = ["archive", "transcription", "stories", "search", "newsreel", "templates"]


class Command(makemessages.Command):
    help = "Brings the translations in newsreel/locale up to date with the source, and compiles them."

    def handle(self, *args: Any, **options: Any) -> None:
        if not (_ROOT / "templates").is_dir():
            raise CommandError("The translations can be refreshed only in a checkout.")
        makemessages.check_programs("msgfmt")
        every = [to_locale(code) for code, _name in settings.LANGUAGES if code != settings.LANGUAGE_CODE]
        locales = options["locale"] or every
        small_diffs = {"add_location": "file", "no_wrap": True, "no_obsolete": True}
        with chdir(_ROOT):
            super().handle(*args, **{**options, **small_diffs, "locale": locales, "verbosity": 0})
        for locale in locales:
            self.stdout.write(f"{locale}: {_compile(_CATALOGUES / locale / 'LC_MESSAGES' / 'django.po')}")

    def find_files(self, root: str) -> list[makemessages.TranslatableFile]:
        """Only our own folders, and all into one catalogue."""
        self.default_locale_path = str(_CATALOGUES)
        find = super().find_files
        files = [file for folder in _FOLDERS for file in find(folder)]
        self.locale_paths = [self.default_locale_path]
        return files


def _compile(catalogue: Path) -> str:
    """Returns the counts of translated and untranslated messages."""
    text = catalogue.read_text(encoding="utf-8")
    catalogue.write_text(re.sub(r'"POT-Creation-Date: .*\n', "", text, count=1), encoding="utf-8")
    command = [
        "msgfmt",
        "--check-format",
        "--statistics",
        "-o",
        str(catalogue.with_suffix(".mo")),
        str(catalogue),
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        raise CommandError(result.stderr)
    return result.stderr.strip()
