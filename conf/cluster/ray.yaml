# For `skerry submit`: a running Ray cluster, through its Jobs API
_target_: skerry.deploy.RayJobs
address: null  # $RAY_API_SERVER_ADDRESS, or else http://127.0.0.1:8265
python: python
results: ~/skerry-runs  # on the head node
include: []  # further files or folders to ship
follow: true
