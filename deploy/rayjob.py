"""The Kubernetes objects of a job."""

import base64
import copy
import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from skerry.deploy.kubectl import Manifest
from skerry.operators.errors import InputError, require
from skerry.tracking.store.secrets import without_credentials

if TYPE_CHECKING:
    from skerry.deploy.kuberay import KubeRay

RESULTS = "/results"
JOB_LABEL, ROLE_LABEL = "skerry/job", "skerry/role"
SAVING_SECONDS = 90
_READER_SECONDS = 3600
_PLACE = ("name", "namespace")
_SMALL = {"requests": {"cpu": "500m", "memory": "200Mi"}, "limits": {"cpu": "1", "memory": "1Gi"}}
_VARIABLES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_JOB_STOP_WAIT_TIME_S": str(SAVING_SECONDS),  # Deleting a RayJob stops its Ray job.
}
_SECRET_NAME = re.compile(r"(?i).*(secret|_key|password|token)")


def config_map(cluster: "KubeRay", name: str, scripts: dict[str, str], files: bytes) -> Manifest:
    packed = {"files.tar.gz": base64.b64encode(files).decode()}
    return _object(cluster, "ConfigMap", name) | {"data": scripts, "binaryData": packed}


def volume_claim(cluster: "KubeRay", name: str) -> Manifest:
    spec = {
        "accessModes": ["ReadWriteOnce"],
        "resources": {"requests": {"storage": cluster.storage}},
        **_given(storageClassName=cluster.storage_class),
    }
    return _object(cluster, "PersistentVolumeClaim", name) | {"spec": spec}


def ray_job(cluster: "KubeRay", name: str) -> Manifest:
    cpus = {"num-cpus": str(cluster.cpus)}
    workers = {
        "groupName": "islands",
        **dict.fromkeys(("replicas", "minReplicas", "maxReplicas"), cluster.workers),
        "rayStartParams": cpus,
        "template": _pod(cluster, name, "worker", _ray_container(cluster)),
    }
    spec = {
        # KubeRay passes the entrypoint through a shell, so the overrides are in a script instead.
        "entrypoint": "bash /job/pod.sh",
        "backoffLimit": cluster.retries,
        **_given(activeDeadlineSeconds=cluster.deadline_seconds),
        "shutdownAfterJobFinishes": True,
        # KubeRay's own template for this pod has the head's image, but not its pull secrets.
        "submitterPodTemplate": _pod(
            cluster, name, "submitter", {"resources": _SMALL}, restartPolicy="Never"
        ),
        "rayClusterSpec": {
            "rayVersion": version("ray"),
            # Without secretName, the operator makes a Secret with a random token for this cluster.
            "authOptions": {"mode": "token", **_given(secretName=cluster.token_secret)},
            "headGroupSpec": {"rayStartParams": cpus, "template": _head(cluster, name)},
            "workerGroupSpecs": [workers],
        },
    }
    job = _object(cluster, "RayJob", name, "ray.io/v1") | {"spec": spec}
    patched = _merged(job, read_patch(cluster.patch))
    require(
        all(patched.get("metadata", {}).get(key) == job["metadata"].get(key) for key in _PLACE),
        "cluster.patch cannot change the job's name or namespace",
    )
    return patched


def pods_of(job: Manifest) -> list[Manifest]:
    """The pods that the operator would make, near enough for the server to check them."""
    spec = job["spec"]
    groups = [spec["rayClusterSpec"]["headGroupSpec"], *spec["rayClusterSpec"]["workerGroupSpecs"]]
    templates = [*(group["template"] for group in groups), spec.get("submitterPodTemplate")]
    pods: list[Manifest] = []
    for template in filter(None, templates):
        metadata = template.get("metadata", {})
        name = f"{job['metadata']['name']}-{metadata.get('labels', {}).get(ROLE_LABEL, len(pods))}"
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": metadata | {"name": name}}
        pods.append(pod | {"spec": template["spec"]})
    return pods


def reader_pod(cluster: "KubeRay", name: str) -> Manifest:
    """Holds the volume open once the head has gone. It may go where the head went."""
    head = ray_job(cluster, name)["spec"]["rayClusterSpec"]["headGroupSpec"]["template"]["spec"]
    kept = ("image", "imagePullPolicy", "securityContext")
    container = {key: value for key, value in head["containers"][0].items() if key in kept} | {
        "name": "reader",
        "command": ["sleep", str(_READER_SECONDS)],
        "resources": _SMALL,
        "volumeMounts": [{"name": "results", "mountPath": RESULTS}],
    }
    spec = {key: value for key, value in head.items() if key != "initContainers"} | {
        "containers": [container],
        "volumes": [volume for volume in head["volumes"] if volume["name"] == "results"],
        "restartPolicy": "Never",
        "terminationGracePeriodSeconds": 1,
    }
    metadata = {"generateName": f"{name}-reader-", "labels": labels(name, "reader")}
    return {"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": spec}


def owned_by(owner: Manifest, manifest: Manifest) -> Manifest:
    """Kubernetes deletes it with its owner."""
    reference = {key: owner[key] for key in ("apiVersion", "kind")}
    reference |= {key: owner["metadata"][key] for key in ("name", "uid")}
    return manifest | {"metadata": manifest["metadata"] | {"ownerReferences": [reference]}}


def labels(name: str, role: str) -> dict[str, str]:
    return {JOB_LABEL: name, ROLE_LABEL: role}


def read_patch(patch: str | dict[str, Any] | None) -> dict[str, Any]:
    if isinstance(patch, str):
        path = Path(patch).expanduser()
        try:
            patch = yaml.safe_load(path.read_bytes())
        except OSError as error:
            raise InputError.at(path, None, str(error.strerror).lower()) from None
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            cause = f"not YAML: {getattr(error, 'problem', None) or error}"
            raise InputError.at(path, mark and mark.line + 1, cause) from None
        if not isinstance(patch, dict):
            raise InputError.at(path, None, "holds no part of a RayJob, such as spec:")
    require(
        without_credentials(patch) == patch and not any(_secret_variables(patch)),
        "cluster.patch is stored with the job, so it cannot hold credentials; put them in a "
        "Secret, and name it in cluster.environment_secret",
    )
    return patch or {}


def as_yaml(manifests: list[Manifest]) -> str:
    return yaml.dump_all(manifests, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=1000)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Kubernetes reads `y` and `1e3` as other things than text, which PyYAML does not know."""
        style = "|" if "\n" in text else '"' if re.fullmatch(r"[yYnN]|[-+.\d].*", text) else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def _object(cluster: "KubeRay", kind: str, name: str, api: str = "v1") -> Manifest:
    metadata = {"name": name, **_given(namespace=cluster.namespace), "labels": {JOB_LABEL: name}}
    return {"apiVersion": api, "kind": kind, "metadata": metadata}


def _head(cluster: "KubeRay", name: str) -> Manifest:
    container = _ray_container(cluster) | {
        "volumeMounts": [
            {"name": "job", "mountPath": "/job"},
            {"name": "results", "mountPath": RESULTS},
        ],
        # KubeRay deletes pods without a word to the job: at a cancel, and at the deadline.
        "lifecycle": {"preStop": {"exec": {"command": ["bash", "/job/pod.sh", "stop"]}}},
    }
    claim = {"persistentVolumeClaim": {"claimName": cluster.claim or name}}
    return _pod(
        cluster,
        name,
        "head",
        container,
        securityContext={"fsGroup": 1000},
        terminationGracePeriodSeconds=SAVING_SECONDS,
        volumes=[
            {"name": "job", "configMap": {"name": name}},
            {"name": "results", **({"emptyDir": {}} if cluster.results else claim)},
        ],
    )


def _ray_container(cluster: "KubeRay") -> Manifest:
    size, secret = {"cpu": str(cluster.cpus), "memory": cluster.memory}, cluster.environment_secret
    return {
        "env": [{"name": name, "value": value} for name, value in _VARIABLES.items()],
        **_given(envFrom=secret and [{"secretRef": {"name": secret}}]),
        "resources": {"requests": size, "limits": size},
    }


def _pod(cluster: "KubeRay", name: str, role: str, container: Manifest, **spec: Any) -> Manifest:
    image = {"image": cluster.image, **_given(imagePullPolicy=cluster.pull_policy)}
    selector = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in (cluster.node_selector or {}).items()
    }
    spec |= _given(
        serviceAccountName=cluster.service_account,
        imagePullSecrets=[{"name": secret} for secret in cluster.pull_secrets],
        nodeSelector=selector,
        tolerations=cluster.tolerations,
    )
    containers = [{"name": f"ray-{role}", **image, **container}]
    return {"metadata": {"labels": labels(name, role)}, "spec": {"containers": containers, **spec}}


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value not in (None, [], {})}


def _merged(base: Any, patch: Any) -> Any:
    """As kubectl patches a pod: mappings merge, null removes, and items with names merge by name.
    The server would replace a RayJob's lists whole."""
    if isinstance(patch, dict):
        base = base if isinstance(base, dict) else {}
        changed = base | {key: _merged(base.get(key), value) for key, value in patch.items()}
        return {key: value for key, value in changed.items() if value is not None}
    if isinstance(base, list) and isinstance(patch, list) and patch:
        for key in ("name", "groupName"):
            if all(isinstance(item, dict) and key in item for item in base + patch):
                named = [{str(item[key]): item for item in items} for items in (base, patch)]
                return list(_merged(*named).values())
    return copy.deepcopy(patch)


def _secret_variables(part: Any) -> Iterator[str]:
    if isinstance(part, dict):
        if part.get("value") and _SECRET_NAME.fullmatch(str(part.get("name"))):
            yield part["name"]
        part = list(part.values())
    for inner in part if isinstance(part, list) else []:
        yield from _secret_variables(inner)
