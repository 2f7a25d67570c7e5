# Scrapes the pods of deploy/kubernetes. Keep alerts.yml beside this file, or copy
# the job into your own, and label Prometheus's namespace authraft/admin=true.
# prometheus.yml has the lines for an Alertmanager and for TLS.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # Name every pod. The Service authraft hides a node that has lost its lease, and
  # discovery forgets a pod that is gone, so that no alert would say it is down.
  - job_name: authraft
    static_configs:
      - targets:
          - authraft-0.authraft-peers.authraft.svc.cluster.local:8701
          - authraft-1.authraft-peers.authraft.svc.cluster.local:8701
          - authraft-2.authraft-peers.authraft.svc.cluster.local:8701
