"""The CPU time of a recording's page, its previews and a clip: `python -m benchmarks.reading_room`."""

import tempfile
from pathlib import Path

from benchmarks.harness import machine, open_archive, print_table


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        open_archive(Path(home))
        from benchmarks.reading_room import long_recordings, media, page  # their models need Django set up

        print(machine(), end="\n\n")
        page.report_pages()
        long_recordings.report_long_recordings()
        print_table(["Job", "CPU s"], list(media.media_costs(Path(home))))


if __name__ == "__main__":
    main()
