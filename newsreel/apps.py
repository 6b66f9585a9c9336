from importlib import import_module

from django.apps import AppConfig


class NewsreelConfig(AppConfig):
    name = "newsreel"

    def ready(self) -> None:
        import_module("newsreel.celery")  # whoever queues a job wakes a worker through this app
