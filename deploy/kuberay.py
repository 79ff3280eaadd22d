"""Running as a KubeRay RayJob."""

import contextlib
import json
import re
import tempfile
import time
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from skerry.deploy import jobs, packing, rayjob
from skerry.deploy.kubectl import Kubectl, Manifest
from skerry.deploy.remote import RemoteFolder, check_address
from skerry.deploy.shipping import (
    archive,
    check_unused,
    files_to_ship,
    results_folder,
    start_script,
    working_folder,
)
from skerry.deploy.submission import JobState, Submission, SubmittedJob, render
from skerry.operators.errors import InputError, RunError, require

_CONFIG_MAP_BYTES = 900_000
_QUANTITY = re.compile(r"(\d+\.?\d*|\.\d+)([KMGTPE]i|[kMGTPE]|[eE]\d+)?")
_LOG = "job.log"
_NOT_RETRIED = "Not worth a retry: the run ended with exit status "
_CANCELLED = "skerry/cancelled"
_POLL_SECONDS = 1.0
_CANCEL_SECONDS, _READER_START_SECONDS = rayjob.SAVING_SECONDS + 60, 180


@dataclass(frozen=True)
class KubeRay:
    image: str = "skerry:latest"
    namespace: str | None = None
    workers: int = 2
    cpus: int = 2
    memory: str = "4Gi"
    claim: str | None = None
    storage: str = "10Gi"
    token_secret: str | None = None
    environment_secret: str | None = None
    include: list[str] = field(default_factory=list)
    retries: int = 3
    context: str | None = None
    results: str | None = None
    storage_class: str | None = None
    service_account: str | None = None
    pull_secrets: list[str] = field(default_factory=list)
    pull_policy: Literal["Always", "IfNotPresent", "Never"] | None = None
    node_selector: dict[str, Any] | None = None
    tolerations: list[dict[str, Any]] = field(default_factory=list)
    deadline_seconds: int | None = None
    patch: str | dict[str, Any] | None = None

    def __post_init__(self) -> None:
        for name in ("workers", "retries"):
            require(getattr(self, name) >= 0, f"{name} must not be negative")
        require(self.cpus >= 1, "cpus must be at least 1")
        require(
            self.deadline_seconds is None or self.deadline_seconds >= 1,
            "deadline_seconds must be at least 1",
        )
        for name in ("memory", "storage"):
            size = _QUANTITY.fullmatch(text := getattr(self, name))
            # A small bare number would be bytes, and a small m thousandths of one.
            require(
                size and float(size[1]) > (0 if size[2] else 1e6),
                f"{name} must be a Kubernetes quantity such as 32Gi or 500M, not {text}",
            )
        if self.results:
            check_address(self.results)
            require(not self.claim, "claim has no use when the results go to an address")
        require(
            self.storage_class is None or not (self.claim or self.results),
            "storage_class has no use, since no volume claim is made",
        )

    @property
    def cores(self) -> int:
        """The head carries islands too."""
        return (1 + self.workers) * self.cpus

    def describe(self, submission: Submission) -> str:
        return f"# {submission.islands}\n{rayjob.as_yaml(self._manifests(submission))}"

    def submit(self, submission: Submission) -> int:
        folder = results_folder(submission, self.results or rayjob.RESULTS)
        check_unused(submission, folder)
        kubectl = self._kubectl.settled()
        cluster = replace(
            self,
            context=kubectl.context,
            namespace=kubectl.namespace,
            patch=rayjob.read_patch(self.patch),
        )
        manifests = cluster._manifests(submission)
        try:
            cluster._validate(manifests)
            cluster._create(manifests)
        except RunError as error:
            lacking = 'no matches for kind "RayJob"' in str(error)
            cause = "it does not know RayJobs; install KubeRay 1.6 or later" if lacking else error
            raise InputError(f"Kubernetes did not take the job: {cause}") from None
        print(f"Submitted RayJob {submission.name}")
        if self.results:
            print(f"Results go to {folder}")
        else:
            cluster = replace(cluster, claim=self.claim or submission.name, storage_class=None)
            print(f"Results go to {folder} on the volume claim {cluster.claim}")
        jobs.record(submission, cluster, submission.name, folder)
        return 0

    def state(self, job: SubmittedJob) -> JobState:
        found = self._kubectl.get("rayjob", job.id)
        if not found:
            return JobState("gone")
        status = found.get("status", {})
        stage, inner = status.get("jobDeploymentStatus"), status.get("jobStatus")
        if stage in ("Failed", "ValidationFailed"):
            words = (status.get("reason"), status.get("message", "").partition("\n")[0])
            return JobState("failed", ": ".join(filter(None, words)))
        if stage == "Complete":
            return JobState("cancelled") if inner == "STOPPED" else self._ending(job)
        if found["spec"].get("suspend") and _CANCELLED in found["metadata"].get("annotations", {}):
            # The operator calls a job suspended while its head may still be saving.
            ended = stage in (None, "", "Suspended") and not self._pods(job, "head")
            return JobState("cancelled") if ended else JobState("running", "saving")
        retry = f"retry {status['failed']}" if status.get("failed") else ""
        if stage == "Running" and inner == "RUNNING":
            return JobState("running", retry)
        pods = self._kubectl.find("pods", {rayjob.JOB_LABEL: job.id})
        why = next(filter(None, map(_hindrance, pods)), stage or "no KubeRay operator has seen it")
        return JobState("waiting", ", ".join(filter(None, (retry, why))))

    def logs(self, job: SubmittedJob, follow: bool) -> Iterator[str]:
        shown: set[str] = set()
        while True:
            active = self.state(job).active
            # Each attempt has a pod of its own that shows the log.
            for pod in self._pods(job, "submitter")[-1:]:
                if (name := pod["metadata"]["name"]) not in shown and _phase(pod) != "Pending":
                    shown.add(name)
                    yield from self._kubectl.lines("logs", name, f"--follow={str(follow).lower()}")
            if not (follow and active):
                break
            time.sleep(_POLL_SECONDS)
        if shown:
            return
        require(not active, f"{job.name} has no log yet; see `skerry status {job.name}`")
        with tempfile.TemporaryDirectory() as scratch:
            self.fetch(job, Path(scratch), [_LOG])
            log = Path(scratch, _LOG)
            require(log.exists(), f"{job.name} has no log: it ended before it started")
            yield log.read_text(errors="replace")

    def cancel(self, job: SubmittedJob) -> None:
        """Suspending deletes the pods, and the head's preStop hook lets the run save first."""
        change = {"metadata": {"annotations": {_CANCELLED: "true"}}, "spec": {"suspend": True}}
        self._kubectl.run("patch", "rayjob", job.id, "--type=merge", "-p", json.dumps(change))
        deadline = time.monotonic() + _CANCEL_SECONDS
        while self.state(job).active:
            if time.monotonic() > deadline:
                raise RunError(
                    f"the job has not ended after {_CANCEL_SECONDS} s; "
                    f"`kubectl delete rayjob -n {self.namespace} {job.id}` removes it"
                )
            time.sleep(_POLL_SECONDS)

    def fetch(self, job: SubmittedJob, into: Path, only: Collection[str] = ()) -> None:
        if self.results:
            return RemoteFolder(job.folder).download(into, only)
        with self._pod_with_volume(job) as pod:
            if pod:
                place = [pod["metadata"]["name"], "-c", pod["spec"]["containers"][0]["name"]]
                command = ["python", "-P", "-m", packing.__name__, job.folder, *only]
                try:
                    packing.unpack(self._kubectl.run("exec", *place, "--", *command), into)
                except ValueError as error:
                    raise RunError(str(error)) from None

    @property
    def _kubectl(self) -> Kubectl:
        return Kubectl(self.context, self.namespace)

    def _manifests(self, submission: Submission) -> list[Manifest]:
        """The ConfigMap, a volume claim if one is needed, and the RayJob."""
        name, files = submission.name, archive(files_to_ship(submission, self.include))
        require(
            len(files) <= _CONFIG_MAP_BYTES,
            f"the files to ship take {len(files):,} bytes packed, and a ConfigMap holds "
            f"{_CONFIG_MAP_BYTES:,}; use cluster=ray against a RayCluster instead",
        )
        places = (self.results or rayjob.RESULTS, rayjob.RESULTS)
        folder = working_folder(submission, *places)
        scripts = {
            "pod.sh": render(
                "pod.sh", name=name, folder=folder, log=_LOG, not_retried=_NOT_RETRIED
            ),
            "start.sh": start_script(submission, "python", *places),
        }
        claims = [] if self.claim or self.results else [rayjob.volume_claim(self, name)]
        return [rayjob.config_map(self, name, scripts, files), *claims, rayjob.ray_job(self, name)]

    def _validate(self, manifests: list[Manifest]) -> None:
        """A RayJob's definition lets through pods that the server would refuse the operator."""
        self._kubectl.validate(manifests)
        try:
            self._kubectl.validate(rayjob.pods_of(manifests[-1]))
        except RunError as error:
            if "is invalid" in str(error):
                raise
            if "cannot create resource" not in str(error):  # The operator may, if we may not.
                warnings.warn(f"the job's pods would be refused now: {error}", stacklevel=1)
        except (KeyError, TypeError):
            raise InputError("cluster.patch leaves the RayJob without its pods") from None
        if self.claim:
            require(
                self._kubectl.get("pvc", self.claim),
                f"cluster.claim: the namespace {self.namespace} has no volume claim {self.claim}",
            )

    def _create(self, manifests: list[Manifest]) -> None:
        """All or nothing. The claim has no owner, because results outlive their job."""
        config_map, *claims, job = manifests
        with contextlib.ExitStack() as undo:
            owner = self._kubectl.create(job)
            undo.callback(self._kubectl.delete, owner)
            for manifest in (rayjob.owned_by(owner, config_map), *claims):
                undo.callback(self._kubectl.delete, self._kubectl.create(manifest))
            undo.pop_all()

    def _pods(self, job: SubmittedJob, role: str) -> list[Manifest]:
        return self._kubectl.find("pods", rayjob.labels(job.id, role))

    def _ending(self, job: SubmittedJob) -> JobState:
        """Of a job that KubeRay calls complete, only the log tells whether it went well."""
        for pod in self._pods(job, "submitter")[-1:]:
            with contextlib.suppress(RunError):  # The log goes with its node.
                end = "".join(self._kubectl.lines("logs", pod["metadata"]["name"], "--tail=30"))
                if found := re.search(rf"^{_NOT_RETRIED}(\d)$", end, re.MULTILINE):
                    return JobState("failed", f"exit status {found[1]}")
        return JobState("finished")

    def _is_new(self, job: SubmittedJob) -> bool:
        status = (self._kubectl.get("rayjob", job.id) or {}).get("status", {})
        return status.get("jobDeploymentStatus") == "Initializing" and not status.get("failed")

    @contextlib.contextmanager
    def _pod_with_volume(self, job: SubmittedJob) -> Iterator[Manifest | None]:
        """A head, or else a pod for the purpose. None if nothing can have been written."""
        # Any job's will do, and while one has the volume, no other node can.
        for head in self._kubectl.find("pods", {rayjob.ROLE_LABEL: "head"}):
            claims = [each.get("persistentVolumeClaim", {}) for each in head["spec"]["volumes"]]
            if _phase(head) == "Running" and self.claim in [c.get("claimName") for c in claims]:
                yield head
                return
        claim = self._kubectl.get("pvc", str(self.claim))
        if not claim:
            raise RunError(f"the volume claim {self.claim}, which held the results, is gone")
        if _phase(claim) != "Bound" or (self.claim == job.id and self._is_new(job)):
            yield None
            return
        reader = self._kubectl.create(rayjob.reader_pod(self, job.id))
        try:
            pod, deadline = reader, time.monotonic() + _READER_START_SECONDS
            while _phase(pod) != "Running":
                if time.monotonic() > deadline or _phase(pod) != "Pending":
                    why = _hindrance(pod) or _phase(pod)
                    raise RunError(f"the pod that reads the volume did not start: {why}")
                time.sleep(_POLL_SECONDS)
                pod = self._kubectl.get("pod", reader["metadata"]["name"]) or {}
            yield pod
        finally:
            self._kubectl.delete(reader)


def _phase(manifest: Manifest) -> str:
    return manifest.get("status", {}).get("phase", "Gone")


def _hindrance(pod: Manifest) -> str:
    """Why a pod does not start, such as an image that cannot be pulled."""
    status = pod.get("status", {})
    causes = [each.get("state", {}).get("waiting") for each in status.get("containerStatuses", [])]
    causes += [each for each in status.get("conditions", []) if each["type"] == "PodScheduled"]
    told = [cause for cause in causes if cause and cause.get("message")]
    return f"{told[0].get('reason')}: {told[0]['message']}" if told else ""
