"""Running through the Ray Jobs API."""

import asyncio
import contextlib
import logging
import os
import shlex
import sys
import tempfile
import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from skerry.deploy import packing
from skerry.deploy.jobs import record
from skerry.deploy.remote import RemoteFolder, check_address, is_address
from skerry.deploy.shipping import (
    archive,
    check_unused,
    files_to_ship,
    results_folder,
    start_script,
)
from skerry.deploy.submission import JobState, Submission, SubmittedJob
from skerry.operators.errors import InputError, RunError, require
from skerry.tracking.store.secrets import without_credentials

_CONNECT_SECONDS, _FETCH_SECONDS = 20, 600
_ON_THE_HEAD = "~/skerry-runs"
_PHASES: dict[str, Any] = {
    "PENDING": "waiting",
    "RUNNING": "running",
    "SUCCEEDED": "finished",
    "STOPPED": "cancelled",
}


@dataclass(frozen=True)
class RayJobs:
    address: str | None = None
    python: str = "python"
    results: str = _ON_THE_HEAD
    include: list[str] = field(default_factory=list)
    follow: bool = True
    save_seconds: int = 60

    def __post_init__(self) -> None:
        require(self.save_seconds >= 1, "save_seconds must be at least 1")
        if is_address(self.results):
            check_address(self.results)

    def describe(self, submission: Submission) -> str:
        ships = "".join(
            f"# ships {str(path)!r}\n" for path in files_to_ship(submission, self.include)
        )
        place = without_credentials(self._url)
        return f"{self._script(submission)}# {submission.islands}\n# submitted to {place}\n{ships}"

    def submit(self, submission: Submission) -> int:
        files, script = files_to_ship(submission, self.include), self._script(submission)
        check_unused(submission, folder := results_folder(submission, self.results))
        # Ray's supervisor of the job reads this. By default it kills the job 3 s after SIGTERM.
        variables = {"RAY_JOB_STOP_WAIT_TIME_S": str(self.save_seconds)}
        with tempfile.TemporaryDirectory() as stage, self._asking("take the job") as client:
            Path(stage, "files.tar.gz").write_bytes(archive(files))
            Path(stage, "start.sh").write_text(script)
            id = client.submit_job(
                entrypoint="bash start.sh",
                submission_id=submission.name,
                runtime_env={"working_dir": stage, "env_vars": variables},
            )
        print(f"Submitted Ray job {id}")
        print(f"Results go to {folder}" + " on the head node" * (not is_address(folder)))
        job = record(submission, replace(self, address=without_credentials(self._url)), id, folder)
        if not self.follow:
            return 0
        try:
            for text in self.logs(job, follow=True):
                print(text, end="", flush=True)
            return self._exit_status(job)
        except KeyboardInterrupt:
            print(f"The job goes on; `skerry cancel {job.name}` ends it", file=sys.stderr)
            raise

    def state(self, job: SubmittedJob) -> JobState:
        if not (info := self._info(job.id)):
            return JobState("gone", "the Ray cluster no longer knows it")
        phase = _PHASES.get(info.status, "failed")
        return JobState(phase, _first_line(info) if phase in ("waiting", "failed") else "")

    def logs(self, job: SubmittedJob, follow: bool) -> Iterator[str]:
        require(self._info(job.id), f"the Ray cluster no longer knows {job.name}, or its log")
        with self._asking("give the log") as client:
            if not follow:
                yield client.get_job_logs(job.id)
                return
            with asyncio.Runner() as runner:
                pieces = client.tail_job_logs(job.id)
                while (text := runner.run(_next(pieces))) is not None:
                    yield text

    def cancel(self, job: SubmittedJob) -> None:
        with self._asking("stop the job") as client:
            client.stop_job(job.id)
        self._ended(job.id, self.save_seconds + _CONNECT_SECONDS)

    def fetch(self, job: SubmittedJob, into: Path, only: Collection[str] = ()) -> None:
        """The Jobs API gives nothing back but logs, so a small job prints the packed folder."""
        if is_address(job.folder):
            return RemoteFolder(job.folder).download(into, only)
        command = [self.python, "-P", "-m", packing.__name__, "--base64", job.folder, *only]
        with self._asking("send the results") as client:
            id = client.submit_job(entrypoint=shlex.join(command))
            info, log = self._ended(id, _FETCH_SECONDS), client.get_job_logs(id)
            client.delete_job(id)
        if info.status != "SUCCEEDED":
            cause = log.strip().rpartition("\n")[2][:300] or _first_line(info)
            raise RunError(f"{job.folder} could not be packed on the head node: {cause}")
        try:
            packing.unpack(packing.from_log(log), into)
        except ValueError as error:
            raise RunError(str(error)) from None

    def _script(self, submission: Submission) -> str:
        folder = results_folder(submission, self.results)
        require(
            is_address(folder) or folder.startswith(("/", "~")),
            "cluster.results must start with / or ~: the job's working folder ends with the job",
        )
        return start_script(submission, self.python, self.results, scratch=_ON_THE_HEAD)

    def _exit_status(self, job: SubmittedJob) -> int:
        info = self._ended(job.id, _CONNECT_SECONDS)
        if info.status == "SUCCEEDED":
            return 0
        if info.status == "STOPPED":
            return 130
        if info.driver_exit_code in (2, 3, 130):
            return info.driver_exit_code
        raise RunError(f"the job ended as {info.status}: {_first_line(info)}")

    def _ended(self, id: str, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        while (info := self._info(id)) and not info.status.is_terminal():
            if time.monotonic() > deadline:
                raise RunError(f"Ray job {id} is still {info.status} after {seconds} s")
            time.sleep(0.3)
        if not info:
            raise RunError(f"the Ray cluster no longer knows the job {id}")
        return info

    def _info(self, id: str) -> Any:
        with self._asking("describe the job") as client:
            try:
                return client.get_job_info(id)
            except RuntimeError as error:
                if "status code 404" in str(error):
                    return None
                raise

    @contextlib.contextmanager
    def _asking(self, wish: str) -> Iterator[Any]:
        from aiohttp import ClientError

        client = self._client
        try:
            yield client
        except RunError:
            raise
        except (RuntimeError, OSError, ClientError) as error:
            raise RunError(f"the cluster did not {wish}: {_brief(error)}") from None

    @property
    def _url(self) -> str:
        usual = os.environ.get("RAY_API_SERVER_ADDRESS") or "127.0.0.1:8265"
        # A job's record holds the address without its credentials.
        url = usual if self.address in (None, "", without_credentials(usual)) else str(self.address)
        return url if "://" in url else f"http://{url}"

    @cached_property
    def _client(self) -> Any:
        import requests
        from ray.exceptions import AuthenticationError
        from ray.job_submission import JobSubmissionClient

        logging.getLogger("ray").setLevel(logging.ERROR)
        logging.disable(logging.INFO)
        place = f"cluster.address={without_credentials(self._url)}"
        try:
            # Ray would wait for ever.
            requests.get(f"{self._url}/api/version", timeout=_CONNECT_SECONDS)
            with _as_only_address():
                return JobSubmissionClient(self._url)
        except AuthenticationError:
            raise InputError(
                f"{place}: the token is missing or was refused; set RAY_AUTH_TOKEN"
            ) from None
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{place} is unreachable, or not Ray's Jobs API: {_brief(error)}"
            ) from None


@contextlib.contextmanager
def _as_only_address() -> Iterator[None]:
    """Ray's client prefers these variables to the address that it is given."""
    names = ("RAY_API_SERVER_ADDRESS", "RAY_ADDRESS")
    hidden = {name: os.environ.pop(name) for name in names if name in os.environ}
    try:
        yield
    finally:
        os.environ |= hidden


async def _next(pieces: Any) -> str | None:
    return await anext(pieces, None)


def _first_line(info: Any) -> str:
    return (info.message or "").partition("\n")[0].partition(", last available logs")[0]


def _brief(error: Exception) -> str:
    return without_credentials(" ".join(str(error).split()))[-200:]
