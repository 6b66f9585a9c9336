"""The CPU time of a recording's page, on the server and in Chromium."""

import shutil
import socket
import statistics
import threading
import time

from django.test import Client
from playwright.sync_api import Browser, sync_playwright

from benchmarks.harness import print_table
from benchmarks.reading_room.recordings import add_recording
from newsreel.operations.serving.web import web_server

LENGTHS_S = {"5 minutes": 300, "30 minutes": 1800, "6 hours": 21_600}
SERVER_RUNS, BROWSER_RUNS = 21, 5


def report_pages() -> None:
    urls = [f"{add_recording(length).get_absolute_url()}?t={length // 2}" for length in LENGTHS_S.values()]
    rows = zip(LENGTHS_S, list(map(server_cost, urls)), browser_costs(urls), strict=True)
    header = ["Recording", "Server, ms", "Page, kB", "Chromium, ms"]
    print_table(header, [(name, *server, browser) for name, server, browser in rows])


def server_cost(url: str) -> tuple[str, str]:
    client, times = Client(headers={"Host": "localhost"}), []
    for _ in range(SERVER_RUNS):
        began = time.process_time()
        page = client.get(url)
        times.append(time.process_time() - began)
        assert page.status_code == 200
    return f"{statistics.median(times) * 1000:.0f}", f"{len(page.content) / 1000:.0f}"


def browser_costs(urls: list[str]) -> list[str]:
    """The main thread's time until the linked word is marked and the network has fallen quiet."""
    listener = socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=web_server().run, args=[[listener]], daemon=True).start()

    def cost(browser: Browser, url: str) -> float:
        with browser.new_page() as page:
            tools = page.context.new_cdp_session(page)
            tools.send("Performance.enable", {"timeDomain": "threadTicks"})
            page.goto(f"http://127.0.0.1:{listener.getsockname()[1]}{url}", wait_until="networkidle")
            page.wait_for_selector(".sought")
            metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        runs = [[cost(browser, url) for url in urls] for _ in range(BROWSER_RUNS)]
    return [f"{statistics.median(times) * 1000:.0f}" for times in zip(*runs, strict=True)]
