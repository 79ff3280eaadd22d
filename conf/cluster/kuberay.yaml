# For `skerry submit`: a RayJob on Kubernetes
_target_: skerry.deploy.KubeRay
image: skerry:latest
pull_policy: null  # Always, IfNotPresent or Never
pull_secrets: []
context: null  # kubectl's current one
namespace: null  # the context's
service_account: null
workers: 2
cpus: 2
memory: 4Gi
node_selector: null  # such as {pool: compute}
tolerations: []  # such as [{key: spot, operator: Exists}]
results: null  # an address such as s3://bucket/runs; null keeps them on a volume
claim: null  # an existing volume claim for results; null makes one of size `storage`
storage: 10Gi
storage_class: null
token_secret: null  # a Secret with the key auth_token; null lets the operator make one
environment_secret: null  # a Secret whose keys become environment variables
include: []
retries: 3
deadline_seconds: null  # after which the run is saved and the job ends
patch: null  # a YAML file or a mapping, merged into the RayJob
