"""What went wrong in MLflow, in a line that says how to cure it."""

import shlex

from skerry.tracking.store.secrets import without_credentials

_MAX_LENGTH = 300
_PACKAGES = {  # that MLflow needs for a kind of artifact location, and does not install
    **dict.fromkeys(("s3", "r2", "b2"), "boto3"),
    "gs": "google-cloud-storage",
    "wasbs": "azure-storage-blob azure-identity",
    "abfss": "azure-storage-file-datalake azure-identity",
    "sftp": "pysftp",
}
_ANOTHER_EXPERIMENT = "give another tracking.experiment=NAME"


class MirrorError(RuntimeError):
    """A fault whose text is ready for the user."""


class ArtifactError(MirrorError):
    """The run is in MLflow and has ended there, but lacks some of its files."""


def explained(fault: Exception) -> str:
    if isinstance(fault, MirrorError):
        return str(without_credentials(str(fault)))
    if "must be in the 'active' state" in str(fault):
        return "the run or its experiment has been deleted in MLflow meanwhile"
    return str(without_credentials(f"{type(fault).__name__}: {fault}")).splitlines()[0][
        :_MAX_LENGTH
    ]


def without_scheme(uri: str) -> MirrorError:
    return MirrorError(f"a server's address needs its scheme: give tracking.uri=http://{uri}")


def unknown_address(uri: str) -> MirrorError:
    if uri.startswith("arn:"):
        return MirrorError(
            "a SageMaker address needs MLflow's plugin: pip install sagemaker-mlflow"
        )
    return MirrorError(
        f"MLflow knows no address that begins with {uri.partition(':')[0]}: and may lack a plugin; "
        "for a folder, begin tracking.uri with ./"
    )


def not_a_path(experiment: str) -> MirrorError:
    example = shlex.quote(f"tracking.experiment=/Users/YOUR_LOGIN/{experiment}")
    return MirrorError(f"Databricks names an experiment by its path: give {example}")


def refused_experiment(experiment: str, fault: Exception) -> MirrorError:
    return MirrorError(
        f"the experiment {experiment!r} was refused, so {_ANOTHER_EXPERIMENT} or mend this: "
        + explained(fault)
    )


def deleted_experiment(experiment: str, identifier: str, uri: str) -> MirrorError:
    restore = f"MLFLOW_TRACKING_URI={shlex.quote(uri)} mlflow experiments restore -x {identifier}"
    return MirrorError(
        f"the experiment {experiment!r} is deleted: {_ANOTHER_EXPERIMENT}, or bring it back "
        f"with `{restore}`"
    )


def unstored(names: list[str], location: str, fault: Exception) -> ArtifactError:
    package = _PACKAGES.get(location.partition(":")[0]) if isinstance(fault, ImportError) else None
    what = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
    cause = f"MLflow needs a package for that: pip install {package}" if package else None
    return ArtifactError(f"{what} could not be stored in {location}; {cause or explained(fault)}")
