#!/bin/bash
# {{ islands }}
{% for option in options %}
#SBATCH {{ option }}
{% endfor %}
#SBATCH --ntasks-per-node=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@{{ cluster.margin_seconds }}

set -eo pipefail
cd {{ folder | shell }}
{% for line in cluster.setup %}
{{ line }}
{% endfor %}

# Starts Ray on the granted nodes, runs the command, and requeues the job if time runs out.
exec {{ python | shell }} -P -m skerry.deploy.allocation {{ cluster.requeues }} \
  {{ command | command }}
