"""The command line that the benchmarks share."""

import argparse
from collections.abc import Collection


def benchmark_parser(description: str | None, sections: Collection[str] = ()) -> argparse.ArgumentParser:
    """With `--part`, and with the names of the sections to run, if there are several."""

    def section(name: str) -> str:
        if name not in sections:
            raise argparse.ArgumentTypeError(f"{name} is none of {', '.join(sections)}")
        return name

    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--part", choices=("test", "tune"), default="test", help="of the corpus")
    if sections:
        listed = f"{', '.join(sections)} (default: all)"
        parser.add_argument(
            "sections", metavar="SECTION", nargs="*", type=section, default=list(sections), help=listed
        )
    return parser
