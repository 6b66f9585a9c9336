"""An S3 bucket, as django-storages has set it up. It fails as a disk does, with an OSError."""

import errno
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from archive.errors import Outage


class StoreUnavailable(Outage):
    pass


@dataclass(frozen=True, slots=True)
class Facts:
    size: int
    tag: str  # an HTTP entity tag, which changes with the content

    @classmethod
    def of(cls, path: Path) -> "Facts":
        stat = path.stat()
        return cls(stat.st_size, f'"{stat.st_size:x}-{stat.st_mtime_ns:x}"')


class Bucket:
    def __init__(self, storage: Any) -> None:
        self._client = storage.connection.meta.client
        self._name = storage.bucket_name
        self._prefix = f"{storage.location}/" if storage.location else ""

    def upload(self, path: Path, name: str) -> None:
        with self._asking(name):
            self._client.upload_file(str(path), self._name, self._prefix + name)

    def download(self, name: str, path: Path) -> None:
        with self._asking(name), path.open("wb") as file:
            self._client.download_fileobj(self._name, self._prefix + name, file)

    def delete(self, name: str) -> None:
        with self._asking(name):
            self._client.delete_object(Bucket=self._name, Key=self._prefix + name)

    def facts(self, name: str) -> Facts:
        with self._asking(name):
            head = self._client.head_object(Bucket=self._name, Key=self._prefix + name)
        return Facts(head["ContentLength"], head["ETag"])

    def read(self, name: str, span: range, tag: str) -> bytes:
        """Fails if the file is no longer the one with this entity tag."""
        wanted = {"Range": f"bytes={span.start}-{span.stop - 1}", "IfMatch": tag}
        with self._asking(name):
            answer = self._client.get_object(Bucket=self._name, Key=self._prefix + name, **wanted)
            with closing(answer["Body"]) as body:
                return bytes(body.read())

    def files_under(self, folder: str) -> Iterator[tuple[str, Facts]]:
        with self._asking(folder):
            pages = self._client.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self._name, Prefix=self._prefix + folder):
                for entry in page.get("Contents", ()):
                    if not entry["Key"].endswith("/"):
                        yield entry["Key"].removeprefix(self._prefix), Facts(entry["Size"], entry["ETag"])

    def folders_in(self, folder: str) -> list[str]:
        with self._asking(folder):
            pages = self._client.get_paginator("list_objects_v2")
            listing = pages.paginate(Bucket=self._name, Prefix=self._prefix + folder, Delimiter="/")
            return [
                each["Prefix"].split("/")[-2] for page in listing for each in page.get("CommonPrefixes", ())
            ]

    @contextmanager
    def _asking(self, name: str) -> Iterator[None]:
        from boto3.exceptions import Boto3Error
        from botocore.exceptions import BotoCoreError, ClientError

        try:
            yield
        except (Boto3Error, BotoCoreError, ClientError) as error:
            code = error.response["Error"].get("Code") if isinstance(error, ClientError) else None
            if code in ("404", "NoSuchKey"):
                raise FileNotFoundError(errno.ENOENT, "It is not in the media store", name) from error
            raise StoreUnavailable(f"The media store {self._name} cannot be used: {error}") from error
