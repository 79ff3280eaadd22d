# For `skerry submit`: a Slurm job that starts Ray inside its allocation
_target_: skerry.deploy.Slurm
nodes: 2
cpus: null  # on each node; null takes whole nodes
time: "60"
partition: null
account: null
memory: null
options: []  # further #SBATCH lines
setup: []  # shell lines to run first
python: null  # this one
margin_seconds: 60
requeues: 10
