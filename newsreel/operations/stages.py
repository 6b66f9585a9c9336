"""The stages that keep an archive going when nobody watches."""

from archive.jobs.leases import Lease
from newsreel.operations.monitor import check_and_mail, check_workers
from newsreel.operations.nightly import run_steps, start_nightly_if_due


def nightly(lease: Lease) -> None:
    run_steps(lease)
    check_and_mail()


def monitor(lease: Lease) -> None:
    start_nightly_if_due()
    check_workers()
    check_and_mail()
