"""The manual and the product name each other rightly."""

import re
from collections.abc import Iterator
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PACKAGES = ("asr_engine", "archive", "transcription", "stories", "search", "newsreel")
FOLDERS = (*PACKAGES, "benchmarks", "deploy", "samples", "static", "templates", "tests", ".ci")
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page: Path) -> str:
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page: Path) -> set[str]:
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link: str, page: Path) -> bool:
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def is_module(name: str) -> bool:
    path = ROOT.joinpath(*name.split("."))
    return path.with_suffix(".py").exists() or (path / "__main__.py").exists()


def texts(*folders: str, pattern: str = "*") -> Iterator[str]:
    for folder in folders:
        for path in (ROOT / folder).rglob(pattern):
            if path.is_file() and path.suffix not in (".pyc", ".mo", ".mpg", ".npz", ".xz"):
                yield path.read_text("utf-8", errors="ignore")


def found(pattern: str, *sources: str) -> set[str]:
    matches = {match for source in sources for match in re.findall(pattern, source)}
    assert matches, f"Nothing matches {pattern}"
    return matches


@each_page
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page))
    assert [link for link in links if not resolves(link, page)] == []


def test_the_readme_lists_every_page():
    assert found(r"\(docs/([\w-]+\.md)\)", prose(PAGES[0])) == {page.name for page in PAGES[1:]}


def test_source_paths_in_the_manual_exist():
    paths = found(rf"(?<![\w/.])(?:{'|'.join(map(re.escape, FOLDERS))})/[\w./-]*[\w/]", MANUAL)
    assert {path for path in paths if not (ROOT / path).exists()} == set()


def test_modules_that_the_manual_runs_exist():
    modules = found(r"python -m ((?:benchmarks|asr_engine)[\w.]*)", MANUAL)
    assert {module for module in modules if not is_module(module)} == set()


def test_pages_that_the_source_names_exist():
    sources = [*texts(*FOLDERS), (ROOT / "run").read_text("utf-8")]
    links = found(r"(?<![\w/.])docs/[\w/-]+\.md(?:#[\w-]+)?", *sources)
    assert {link for link in links if not resolves(link, PAGES[0])} == set()


def test_every_setting_is_in_the_manual_and_it_names_no_other():
    read = found(r'(?:env\.\w+|environ\.get)\(\s*"(NEWSREEL_\w+|\w+_URL)"', *texts(*PACKAGES, pattern="*.py"))
    named = found(r"NEWSREEL_\w+|[A-Z]+_URL", MANUAL)
    assert read - named == set()
    assert named - found(r"NEWSREEL_\w+|[A-Z]+_URL", *texts(*FOLDERS, pattern="*.py")) == set()


def test_every_command_and_option_is_in_the_manual():
    commands = {path.stem for path in ROOT.glob("newsreel/management/commands/[a-z]*.py")}
    assert commands - found(r"(?:newsreel|manage\.py) (\w+)", MANUAL) == set()
    sources = texts("newsreel/management", "asr_engine/commands", pattern="*.py")
    assert found(r'add_argument\(\s*"(--[\w-]+)', *sources) - found(r"--[\w-]+", MANUAL) == set()
