#!/bin/bash
# {{ islands }}
{% for option in options %}
#SBATCH {{ option }}
{% endfor %}
#SBATCH --ntasks-per-node=1
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@{{ cluster.margin_seconds }}

set -eo pipefail
cd {{ folder | shell }}
{% if not cluster.cpus %}
unset SLURM_CPUS_PER_TASK  # It can only be left from the job in which this one was submitted.
{% endif %}
export SKERRY_JOB={{ name | shell }} SKERRY_MARGIN_SECONDS={{ cluster.margin_seconds }}
{% for line in cluster.setup %}
{{ line }}
{% endfor %}

# Starts Ray on the granted nodes, runs the command, and requeues the job if time runs out.
exec {{ python | shell }} -P -m skerry.deploy.allocation {{ cluster.requeues }} \
  {{ command | command }}
