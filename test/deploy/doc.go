// Package deploy tests what an operator installs: the image and its compose
// file, the Kubernetes manifests, the release with its systemd unit, and the
// files for Prometheus and Grafana.
package deploy
