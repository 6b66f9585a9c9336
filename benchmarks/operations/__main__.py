"""A running archive: under faults and load, with more workers, what it costs, and how quickly it starts."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.command import benchmark_parser
from benchmarks.harness import machine, print_table, scratch
from benchmarks.operations import costs, faults, listening, load, scaling, starts
from tests.support.services import running_services


def fault_runs(options: argparse.Namespace, folder: Path) -> None:
    logs = scratch("operations") / "logs"
    calm = faults.run(options.recordings, logs / "calm")
    one = faults.run(options.recordings, logs / "one", seed=options.seed)
    with running_services() as services:
        many = faults.run(options.recordings, logs / "many", services, options.seed)
    print_table(
        faults.HEADER, [faults.row("One machine", one, calm), faults.row("Many machines", many, calm)]
    )


def under_load(options: argparse.Namespace, folder: Path) -> None:
    print_table(["Request", "Count", "Errors", "Median", "p95"], load.measure(folder, options.seconds))


def workers(options: argparse.Namespace, folder: Path) -> None:
    with running_services() as services:
        one, two = (scaling.seconds_for_backlog(folder / str(count), services, count) for count in (1, 2))
    print_table(
        ["One worker", "Two workers", "Ratio"], [[f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"]]
    )


SECTIONS = {
    "faults": fault_runs,
    "load": under_load,
    "workers": workers,
    "costs": costs.report,
    "listening": listening.report,
    "starts": starts.report,
}

parser = benchmark_parser(__doc__, SECTIONS)
parser.add_argument("--recordings", type=int, default=100, help="in a fault run")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--seconds", type=float, default=60, help="of load")
parser.add_argument("--minutes", type=float, default=8, help="of each broadcast whose costs are measured")
options = parser.parse_args()
print(f"{machine()}\n", flush=True)
for name in options.sections:
    with TemporaryDirectory() as folder:
        SECTIONS[name](options, Path(folder))
