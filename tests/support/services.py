"""Real PostgreSQL, Redis, S3 and OpenSearch servers on loopback, each with data that is thrown away."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import boto3
import psycopg
import requests

from tests.support.installation import eventually

_SMALL_AND_QUICK_TO_START = ("-Xms384m", "-Xmx384m", "-XX:TieredStopAtLevel=1")
_KEYS = {"aws_access_key_id": "newsreel", "aws_secret_access_key": "not-a-secret", "region_name": "us-east-1"}


def program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return shutil.which(name, path=os.pathsep.join([*map(str, debian), os.environ["PATH"]]))


def missing_programs():
    return [name for name in ("postgres", "redis-server", "minio") if not program(name)]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Service:
    user = None
    environment = {}
    crash_signal = signal.SIGKILL
    has_own_session = False

    def __enter__(self):
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="newsreel-service-")), free_port()
        self.set_up()
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)

    def set_up(self):
        pass

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                list(map(str, self.command())),
                cwd=self.folder,
                env={**os.environ, **self.environment},
                user=self.user,
                stdout=log,
                stderr=log,
                start_new_session=self.has_own_session,
            )
        eventually(self._is_up)

    def crash(self):
        self.process.send_signal(self.crash_signal)
        self.process.wait()

    def greet(self):
        socket.create_connection(("127.0.0.1", self.port)).close()

    def _is_up(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        try:
            self.greet()
        except Exception:
            return False
        return True


class Postgres(Service):
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    crash_signal = signal.SIGQUIT  # ends its children too, with no checkpoint

    def set_up(self):
        if self.user:
            shutil.chown(self.folder, self.user)
        options = ["--auth=trust", "--username=newsreel", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"]
        command = [program("initdb"), *options, "data"]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)

    def command(self):
        return [program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", "", "-F"]

    def url(self, name="postgres"):
        return f"postgresql://newsreel@127.0.0.1:{self.port}/{name}"

    def greet(self):
        psycopg.connect(self.url()).close()

    def new_database(self):
        name = f"archive_{uuid.uuid4().hex}"
        with closing(psycopg.connect(self.url(), autocommit=True)) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return {"DATABASE_URL": self.url(name)}


class Redis(Service):
    def command(self):
        return [program("redis-server"), "--bind", "127.0.0.1", "--port", self.port, "--save", ""]


class S3(Service):
    environment = {
        "MINIO_ROOT_USER": _KEYS["aws_access_key_id"],
        "MINIO_ROOT_PASSWORD": _KEYS["aws_secret_access_key"],
        "MINIO_BROWSER": "off",
        "MINIO_UPDATE": "off",
    }

    def command(self):
        return [
            program("minio"),
            "server",
            "--address",
            f"127.0.0.1:{self.port}",
            "--certs-dir",
            "certs",
            "data",
        ]

    def client(self):
        return boto3.client("s3", endpoint_url=f"http://127.0.0.1:{self.port}", **_KEYS)

    def greet(self):
        super().greet()
        self.client().list_buckets()

    def new_bucket(self):
        name = f"archive-{uuid.uuid4().hex}"
        self.client().create_bucket(Bucket=name)
        return {
            "NEWSREEL_MEDIA_STORE": f"s3://{name}/media",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_ACCESS_KEY_ID": _KEYS["aws_access_key_id"],
            "AWS_SECRET_ACCESS_KEY": _KEYS["aws_secret_access_key"],
            "AWS_DEFAULT_REGION": _KEYS["region_name"],
            "AWS_EC2_METADATA_DISABLED": "true",
        }


class OpenSearch(Service):
    """One node. Those with the same `peers`, which are the nodes' transport ports, make a cluster."""

    user = Postgres.user

    def __init__(self, java_options=_SMALL_AND_QUICK_TO_START, transport_port=None, peers=()):
        self._java_options, self._peers = java_options, peers
        self._transport_port = transport_port or free_port()
        self.name = f"node-{self._transport_port}"

    def set_up(self):
        self._home = Path(program("opensearch")).resolve().parents[1]
        prefix = self._home.parents[1]
        (self._home / "plugins").mkdir(exist_ok=True)  # conda-forge leaves empty folders out
        config = shutil.copytree(self._home / "config", self.folder / "config")
        options = (config / "jvm.options").read_text().splitlines()
        kept = [
            line for line in options if not any(word in line for word in ("Xlog", "Xm", "G1", "HeapDump"))
        ]
        (config / "jvm.options").write_text("\n".join([*kept, *self._java_options, "-XX:+UseSerialGC"]))
        cluster = {
            "discovery.seed_hosts": [f"127.0.0.1:{port}" for port in self._peers],
            "cluster.initial_cluster_manager_nodes": [f"node-{port}" for port in self._peers],
        }
        settings = {
            "node.name": self.name,
            "network.host": "127.0.0.1",
            "http.port": self.port,
            "transport.port": self._transport_port,
            "path.data": str(self.folder / "data"),
            "path.logs": str(self.folder / "logs"),
            "cluster.routing.allocation.disk.threshold_enabled": False,
            "indices.breaker.total.use_real_memory": False,  # this collector lets the heap fill first
        }
        (config / "opensearch.yml").write_text(
            json.dumps(settings | (cluster if self._peers else {"discovery.type": "single-node"}))
        )
        self.environment = {"OPENSEARCH_PATH_CONF": str(config), "OPENSEARCH_TMPDIR": str(self.folder)}
        if (java := prefix / "lib/jvm").is_dir():  # conda-forge's
            self.environment["OPENSEARCH_JAVA_HOME"] = str(java)
        for path in (self.folder, *self.folder.rglob("*")) if self.user else ():
            shutil.chown(path, self.user)

    def command(self):
        return [self._home / "bin/opensearch"]

    def greet(self):
        requests.get(f"http://127.0.0.1:{self.port}", timeout=10).raise_for_status()


class Services:
    def __init__(self, stack):
        self.postgres, self.redis, self.s3 = (stack.enter_context(kind()) for kind in (Postgres, Redis, S3))

    def new_archive(self):
        """The settings that all machines of one new archive share."""
        return {
            **self.postgres.new_database(),
            **self.s3.new_bucket(),
            "BROKER_URL": f"redis://127.0.0.1:{self.redis.port}/0",
            "NEWSREEL_SECRET_KEY": uuid.uuid4().hex * 2,
        }


@contextmanager
def running_services():
    with ExitStack() as stack:
        yield Services(stack)
