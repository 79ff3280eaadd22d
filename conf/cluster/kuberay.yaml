# For `skerry submit`: a RayJob on Kubernetes
_target_: skerry.deploy.KubeRay
image: skerry:latest
namespace: default
workers: 2
cpus: 2
memory: 4Gi
claim: null  # an existing volume claim for results; null makes one of size `storage`
storage: 10Gi
token_secret: null  # a Secret with the key auth_token; null lets the operator make one
environment_secret: null  # a Secret whose keys become environment variables
include: []
retries: 3
