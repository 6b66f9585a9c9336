"""kombu's filesystem transport, made safe against the broken message files that a full disk leaves."""

from typing import Any

from kombu.transport import filesystem


class Channel(filesystem.Channel):
    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        while True:
            try:
                return super()._get(queue)
            except ValueError:  # reading took the file away, and the sweeper makes up for a lost wake_worker
                continue


class Transport(filesystem.Transport):
    Channel = Channel
