{% macro metadata() %}
metadata:
  name: {{ text(name) }}
  namespace: {{ text(cluster.namespace) }}
{%- endmacro %}
{% macro container(role) %}
- name: ray-{{ role }}
  image: {{ text(cluster.image) }}
  env:
    - {name: RAY_USAGE_STATS_ENABLED, value: "0"}
    - {name: RAY_USAGE_STATS_REPORT_URL, value: "http://127.0.0.1:9/"}
{% if cluster.environment_secret %}
  envFrom:
    - secretRef: {name: {{ text(cluster.environment_secret) }}}
{% endif %}
  resources:
    requests: {cpu: "{{ cluster.cpus }}", memory: {{ text(cluster.memory) }}}
    limits: {cpu: "{{ cluster.cpus }}", memory: {{ text(cluster.memory) }}}
{%- endmacro %}
# {{ islands }}
apiVersion: v1
kind: ConfigMap
{{ metadata() }}
data:
  start.sh: {{ text(script) }}
binaryData:
  files.tar.gz: {{ text(files) }}
{% if not cluster.claim %}
---
apiVersion: v1
kind: PersistentVolumeClaim
{{ metadata() }}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: {{ text(cluster.storage) }}}
{% endif %}
---
apiVersion: ray.io/v1
kind: RayJob
{{ metadata() }}
spec:
  # KubeRay passes the entrypoint through a shell, so the overrides are in the script instead.
  entrypoint: bash /job/start.sh
  backoffLimit: {{ cluster.retries }}
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: {{ text(ray_version) }}
    # Without secretName, the operator makes a Secret with a random token for this cluster.
    authOptions:
      mode: token
{% if cluster.token_secret %}
      secretName: {{ text(cluster.token_secret) }}
{% endif %}
    headGroupSpec:
      rayStartParams: {num-cpus: "{{ cluster.cpus }}"}
      template:
        spec:
          securityContext: {fsGroup: 1000}
          containers:
            {{ container("head") | indent(12) }}
              volumeMounts:
                - {name: job, mountPath: /job}
                - {name: results, mountPath: {{ results }}}
          volumes:
            - name: job
              configMap: {name: {{ text(name) }}}
            - name: results
              persistentVolumeClaim: {claimName: {{ text(claim) }}}
    workerGroupSpecs:
      - groupName: islands
        replicas: {{ cluster.workers }}
        minReplicas: {{ cluster.workers }}
        maxReplicas: {{ cluster.workers }}
        rayStartParams: {num-cpus: "{{ cluster.cpus }}"}
        template:
          spec:
            containers:
              {{ container("worker") | indent(14) }}
