"""A real S3 server on a free loopback port. Import the fixtures `s3_server` and `bucket` to use it."""

import logging
import os
import uuid
from contextlib import contextmanager

import pytest

SECRET_KEY = "hunter2-s3"


def aws_variables(endpoint):
    """Invented credentials and this endpoint alone, so that no library looks for the machine's own or for Amazon."""
    return {
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ENDPOINT_URL_S3": endpoint,
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }


@pytest.fixture(scope="module")
def s3_server():
    """The server's address, which is also set in the environment for as long as it runs."""
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in aws_variables(endpoint).items():
            patch.setenv(name, value)
        yield endpoint
    server.stop()


class Bucket:
    def __init__(self, endpoint):
        import boto3

        self.name = f"bank-{uuid.uuid4().hex[:8]}"
        self._client = boto3.Session().client("s3", endpoint_url=endpoint)
        self._client.create_bucket(Bucket=self.name)

    def upload(self, folder):
        """Copy a local folder in, and return its URL."""
        for path in folder.rglob("*"):
            if path.is_file():
                key = path.relative_to(folder.parent).as_posix()
                self._client.put_object(Bucket=self.name, Key=key, Body=path.read_bytes())
        return f"s3://{self.name}/{folder.name}"


@pytest.fixture
def bucket(s3_server):
    return Bucket(s3_server)


@contextmanager
def traffic():
    """The requests that the server answers meanwhile, each as its method, its path and the bytes of its answer."""
    from moto.moto_server.werkzeug_app import DomainDispatcherApplication as Server

    requests, usual = [], Server.__call__

    def counted(server, request, start_response):
        answer = b"".join(usual(server, request, start_response))
        requests.append((request["REQUEST_METHOD"], request["PATH_INFO"], len(answer)))
        return [answer]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Server, "__call__", counted)
        yield requests


def export(rows, folder, by):
    """Write the rows as Spark does: a folder for each value of the columns `by`, which the parts do not hold."""
    rows.to_parquet(folder, partition_cols=by, index=False)
    (folder / "_SUCCESS").touch()
    (folder / "._SUCCESS.crc").write_bytes(b"crc")
    return folder
