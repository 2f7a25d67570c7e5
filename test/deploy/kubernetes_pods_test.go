package deploy_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/authraft/authraft/test/internal/harness"
)

// testPodsFormACluster plays the kubelet: it runs the StatefulSet's container in
// Docker, with the arguments, variables, user, mount and DNS names that a pod would have.
func testPodsFormACluster(t *testing.T, d dockerRig) {
	m := readManifests(t)
	subnet, _ := d.freeSubnets()
	d.docker("network", "create", "--subnet", subnet.String(), d.name)
	t.Cleanup(func() { d.docker("network", "rm", d.name) })
	var pods boxedNodes
	for i := range int(*m.set.Spec.Replicas) {
		pod := d.newNode(fmt.Sprintf("%s-%d", m.set.Name, i))
		d.docker("volume", "create", pod.container)
		t.Cleanup(func() { d.docker("volume", "rm", pod.container) })
		t.Cleanup(func() { d.docker("rm", "--force", "--volumes", pod.container) })
		m.startPod(pod, addrAfter(subnet.Addr(), 10+i))
		pods = append(pods, pod)
	}
	pods.showLogsOnFailure(t)
	pods.setAdminPassword(t)
	pods.settle(t)
	pods[0].mustCLI("wonderland", "user", "add", "shop", "alice")
	pods.await(t, "alice", "wonderland", http.StatusOK)

	c := m.container()
	for _, probe := range []*corev1.Probe{c.StartupProbe, c.LivenessProbe, c.ReadinessProbe} {
		harness.Eventually(t, probe.HTTPGet.Path+" passes", func() error {
			req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+pods[0].CheckAddr+probe.HTTPGet.Path, nil)
			must(t, err)
			r, err := harness.Do(pods[0].HTTP, req)
			return r.OK(err)
		})
	}

	// A pod whose machine has died comes back on its claim, at another address.
	before := pods.settle(t)
	d.docker("rm", "--force", pods[2].container)
	m.startPod(pods[2], addrAfter(subnet.Addr(), 20))
	pods.await(t, "alice", "wonderland", http.StatusOK)
	if was, is := before.Member(pods[2].Name), pods.settle(t).Member(pods[2].Name); is.ID != was.ID {
		t.Errorf("%+v has come back as another node, %+v", was, is)
	}
}

func (m *manifests) startPod(pod boxedNode, ip netip.Addr) {
	d, c, security := pod.d, m.container(), m.set.Spec.Template.Spec.SecurityContext
	d.t.Helper()
	line := []string{
		"docker", "run", "--detach", "--no-healthcheck", "--name", pod.container,
		"--network", d.name, "--ip", ip.String(), "--network-alias", pod.Name + "." + m.peers.Name, "--dns", "127.0.0.1",
		"--publish", pod.CheckAddr + ":8700", "--publish", pod.AdminAddr + ":8701",
		"--volume", pod.container + ":" + c.VolumeMounts[0].MountPath,
		"--user", fmt.Sprintf("%d:%d", *security.RunAsUser, *security.RunAsGroup),
		"--cap-drop", string(c.SecurityContext.Capabilities.Drop[0]),
		fmt.Sprintf("--read-only=%t", *c.SecurityContext.ReadOnlyRootFilesystem),
	}
	fields := map[string]string{"metadata.name": pod.Name, "status.podIP": ip.String()}
	var env, references []string
	for _, v := range c.Env {
		value := strings.NewReplacer(references...).Replace(v.Value) // only earlier variables are expanded
		switch from := v.ValueFrom; {
		case from == nil:
		case from.FieldRef != nil:
			value = fields[from.FieldRef.FieldPath]
		case from.SecretKeyRef != nil && from.SecretKeyRef.Name == m.secret.Name:
			value = m.secret.StringData[from.SecretKeyRef.Key]
		}
		if value == "" {
			d.t.Fatalf("%s has no value", v.Name)
		}
		env, references = append(env, v.Name+"="+value), append(references, "$("+v.Name+")", value)
		line = append(line, "--env", v.Name)
	}
	d.run(env, append(append(line, d.image), c.Args...)...)
}
