# Scrapes a cluster. Change the targets to every node's admin port, replicas
# included, and keep alerts.yml beside this file. Give each cluster a job of its
# own whose name starts with "authraft": the alerts and the dashboard go by it.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

# Without an Alertmanager, alerts show only on Prometheus's own page.
# alerting:
#   alertmanagers:
#     - static_configs:
#         - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: authraft
    static_configs:
      - targets: ["127.0.0.1:8701", "127.0.0.1:8711", "127.0.0.1:8721"]
    # For nodes with --tls-cert; the last two lines are for --tls-client-ca.
    # scheme: https
    # tls_config:
    #   ca_file: ca.crt
    #   cert_file: prometheus.crt
    #   key_file: prometheus.key
