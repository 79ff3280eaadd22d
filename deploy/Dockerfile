# The image for cluster=kuberay. From the project's root: docker build -f deploy/Dockerfile -t skerry .
FROM python:3.11-slim

# KubeRay's health probes call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN pip install --no-cache-dir /source && rm -rf /source

RUN useradd --create-home --uid 1000 skerry
USER 1000
WORKDIR /home/skerry
# Without this file, a Ray head asks the cloud metadata services who it is.
RUN echo '{}' > ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
