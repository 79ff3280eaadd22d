# For `skerry submit`: a running Ray cluster, through its Jobs API
_target_: skerry.deploy.RayJobs
address: null  # $RAY_API_SERVER_ADDRESS, or else http://127.0.0.1:8265
python: python
results: ~/skerry-runs  # on the head node, or an address such as s3://bucket/runs
include: []  # further files or folders to ship
follow: true
save_seconds: 60  # how long a job that is stopped may take to save
