"""Running through the Ray Jobs API."""

import asyncio
import logging
import os
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from skerry.deploy.shipping import archive, files_to_ship, results_folder, start_script
from skerry.deploy.submission import Submission
from skerry.operators.errors import InputError, RunError
from skerry.tracking.store.secrets import without_credentials

_CONNECT_SECONDS = 20


@dataclass(frozen=True)
class RayJobs:
    address: str | None = None
    python: str = "python"
    results: str = "~/skerry-runs"
    include: list[str] = field(default_factory=list)
    follow: bool = True

    @property
    def _url(self) -> str:
        url = self.address or os.environ.get("RAY_API_SERVER_ADDRESS") or "127.0.0.1:8265"
        return url if "://" in url else f"http://{url}"

    def describe(self, submission: Submission) -> str:
        ships = "".join(
            f"# ships {str(path)!r}\n" for path in files_to_ship(submission, self.include)
        )
        script = start_script(submission, self.python, self.results)
        place = without_credentials(self._url)
        return f"{script}# {submission.islands}\n# submitted to {place}\n{ships}"

    def submit(self, submission: Submission) -> int:
        files, client = files_to_ship(submission, self.include), self._connect()
        with tempfile.TemporaryDirectory() as stage:
            Path(stage, "files.tar.gz").write_bytes(archive(files))
            Path(stage, "start.sh").write_text(start_script(submission, self.python, self.results))
            try:
                job = client.submit_job(
                    entrypoint="bash start.sh", runtime_env={"working_dir": stage}
                )
            except (RuntimeError, OSError) as error:
                raise RunError(f"the cluster refused the job: {_brief(error)}") from None
        print(f"Submitted Ray job {job}", flush=True)
        print(
            f"Results go to {results_folder(submission, self.results)} on the head node", flush=True
        )
        if not self.follow:
            return 0
        try:
            return _follow(client, job)
        except KeyboardInterrupt:
            print(f"The job goes on; `ray job stop {job}` ends it", file=sys.stderr)
            raise

    def _connect(self) -> Any:
        import requests
        from ray.exceptions import AuthenticationError
        from ray.job_submission import JobSubmissionClient

        logging.getLogger("ray").setLevel(logging.ERROR)
        logging.disable(logging.INFO)
        place = f"cluster.address={without_credentials(self._url)}"
        try:
            requests.get(
                f"{self._url}/api/version", timeout=_CONNECT_SECONDS
            )  # Ray would wait for ever.
            return JobSubmissionClient(self._url)
        except AuthenticationError:
            raise InputError(
                f"{place}: the token is missing or was refused; set RAY_AUTH_TOKEN"
            ) from None
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{place} is unreachable, or not Ray's Jobs API: {_brief(error)}"
            ) from None


def _follow(client: Any, job: str) -> int:
    async def relay() -> None:
        async for text in client.tail_job_logs(job):
            print(text, end="", flush=True)

    asyncio.run(relay())
    while not (info := client.get_job_info(job)).status.is_terminal():
        time.sleep(1)
    if info.status == "SUCCEEDED":
        return 0
    if info.driver_exit_code in (2, 3, 130):
        return info.driver_exit_code
    raise RunError(f"the job ended as {info.status}: {(info.message or '').partition(chr(10))[0]}")


def _brief(error: Exception) -> str:
    return without_credentials(" ".join(str(error).split()))[-200:]
