# For `skerry submit`: a Slurm job that starts Ray inside its allocation
_target_: skerry.deploy.Slurm
nodes: 2
cpus: null  # on each node; null takes whole nodes
time: "60"  # minutes, or like 2:00:00 or 1-12
partition: null
account: null
qos: null
constraint: null
reservation: null
memory: null  # on each node; null takes all of a whole node's
results: null  # an address such as s3://bucket/runs, for a copy of the run folder
options: []  # further #SBATCH lines
setup: []  # shell lines to run first
python: null  # this one
margin_seconds: 60
requeues: 10
