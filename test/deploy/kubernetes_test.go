package deploy_test

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/json"
	"sigs.k8s.io/yaml"

	"github.com/authraft/authraft/test/internal/harness"
)

// manifests is all that deploy/kubernetes holds.
type manifests struct {
	namespace      corev1.Namespace
	service, peers corev1.Service
	set            appsv1.StatefulSet
	budget         policyv1.PodDisruptionBudget
	policy         networkingv1.NetworkPolicy
	secret         corev1.Secret // filled in
}

func readManifests(t *testing.T) *manifests {
	t.Helper()
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(harness.Root(t), "deploy", "kubernetes", name))
		must(t, err)
		return string(data)
	}
	variables := map[string]string{"AUTHRAFT_CLUSTER_SECRET": harness.NewSecret()}
	secret := os.Expand(read("secret.yaml.in"), func(name string) string { return variables[name] })
	documents := append(strings.Split(read("authraft.yaml"), "\n---\n"), secret)
	m := new(manifests)
	objects := []struct {
		kind string
		into metav1.Object
	}{
		{"v1 Namespace", &m.namespace}, {"v1 Service", &m.service}, {"v1 Service", &m.peers}, {"apps/v1 StatefulSet", &m.set},
		{"policy/v1 PodDisruptionBudget", &m.budget}, {"networking.k8s.io/v1 NetworkPolicy", &m.policy}, {"v1 Secret", &m.secret},
	}
	if len(documents) != len(objects) {
		t.Fatalf("%d documents, want %d", len(documents), len(objects))
	}
	for i, o := range objects {
		must(t, decodeManifest(documents[i], o.kind, o.into))
		if i > 0 && o.into.GetNamespace() != m.namespace.Name {
			t.Errorf("%s is in namespace %q", o.kind, o.into.GetNamespace())
		}
	}
	return m
}

// decodeManifest is as strict as the API server: about case, types, and unknown or repeated fields.
func decodeManifest(document, kind string, into metav1.Object) error {
	data, err := yaml.YAMLToJSONStrict([]byte(document))
	if err != nil {
		return fmt.Errorf("%s: %w", kind, err)
	}
	var meta metav1.TypeMeta
	if err := json.UnmarshalCaseSensitivePreserveInts(data, &meta); err != nil || meta.APIVersion+" "+meta.Kind != kind {
		return fmt.Errorf("found %s %s in place of %s", meta.APIVersion, meta.Kind, kind)
	}
	slips, err := json.UnmarshalStrict(data, into)
	if err = errors.Join(append(slips, err)...); err != nil {
		return fmt.Errorf("%s: %w", kind, err)
	}
	return nil
}

func (m *manifests) container() corev1.Container { return m.set.Spec.Template.Spec.Containers[0] }

func (m *manifests) setting(name string) string {
	for _, v := range m.container().Env {
		if v.Name == name {
			return v.Value
		}
	}
	return ""
}

// port resolves a port of the container by its name or number, as in "8700/TCP".
func (m *manifests) port(ref intstr.IntOrString, protocol corev1.Protocol) string {
	protocol = cmp.Or(protocol, corev1.ProtocolTCP)
	for _, p := range m.container().Ports {
		if (p.Name == ref.StrVal || p.ContainerPort == ref.IntVal) && cmp.Or(p.Protocol, corev1.ProtocolTCP) == protocol {
			return fmt.Sprintf("%d/%s", p.ContainerPort, protocol)
		}
	}
	return "none"
}

func (m *manifests) targets(s corev1.Service) string {
	var ports []string
	for _, p := range s.Spec.Ports {
		ports = append(ports, fmt.Sprintf("%d>%s", p.Port, m.port(p.TargetPort, p.Protocol)))
	}
	return strings.Join(ports, " ")
}

// admitted maps each label that the policy selects callers by to the ports that it opens.
func (m *manifests) admitted() map[string]string {
	admitted := map[string]string{}
	for _, rule := range m.policy.Spec.Ingress {
		var from, ports []string
		for _, peer := range rule.From {
			from = append(from, fmt.Sprintf("pods %s, namespaces %s", metav1.FormatLabelSelector(peer.PodSelector), metav1.FormatLabelSelector(peer.NamespaceSelector)))
		}
		for _, p := range rule.Ports {
			ports = append(ports, m.port(*p.Port, *cmp.Or(p.Protocol, new(corev1.ProtocolTCP))))
		}
		admitted[strings.Join(from, "; ")] += strings.Join(ports, " ")
	}
	return admitted
}

func TestManifestsDecodeStrictlyAndFitTogether(t *testing.T) {
	m := readManifests(t)
	set, pod, c := m.set.Spec, m.set.Spec.Template.Spec, m.container()
	labels, replicas := set.Template.Labels, int(*set.Replicas)
	probe := func(p *corev1.Probe) string { return m.port(p.HTTPGet.Port, "") + p.HTTPGet.Path }
	drain, err := time.ParseDuration(m.setting("AUTHRAFT_DRAIN_DELAY"))
	must(t, err)
	for _, tc := range []struct {
		what      string
		got, want any
	}{
		{"the set's selector", set.Selector.MatchLabels, labels},
		{"the Service's selector", m.service.Spec.Selector, labels},
		{"the headless Service's selector", m.peers.Spec.Selector, labels},
		{"the budget's selector", m.budget.Spec.Selector.MatchLabels, labels},
		{"the policy's selector", m.policy.Spec.PodSelector.MatchLabels, labels},
		{"the pods that repel each other", pod.Affinity.PodAntiAffinity.RequiredDuringSchedulingIgnoredDuringExecution[0].LabelSelector.MatchLabels, labels},
		{"the Service's ports", m.targets(m.service), "8700>8700/TCP 8701>8701/TCP"},
		{"the headless Service's ports", m.targets(m.peers), "8702>8702/TCP 8703>8703/TCP 8703>8703/UDP"},
		{"who is admitted", m.admitted(), map[string]string{
			"pods app.kubernetes.io/name=authraft, namespaces <none>": "8702/TCP 8703/TCP 8703/UDP",
			"pods <none>, namespaces authraft/gateway=true":           "8700/TCP",
			"pods <none>, namespaces authraft/admin=true":             "8701/TCP",
		}},

		{"the Service that names the pods", set.ServiceName, m.peers.Name},
		{"its address", m.peers.Spec.ClusterIP, corev1.ClusterIPNone},
		{"it names pods that are not ready", m.peers.Spec.PublishNotReadyAddresses, true},
		{"gateways reach pods that are not ready", m.service.Spec.PublishNotReadyAddresses, false},
		{"how pods start", set.PodManagementPolicy, appsv1.ParallelPodManagement},
		{"voters to form a cluster", m.setting("AUTHRAFT_BOOTSTRAP_EXPECT"), replicas},
		{"names to join", strings.Count(m.setting("AUTHRAFT_JOIN"), ",") + 1, replicas},
		{"the budget keeps a quorum", replicas-m.budget.Spec.MaxUnavailable.IntValue() > replicas/2, true},
		{"the claim that is mounted", c.VolumeMounts[0].Name, set.VolumeClaimTemplates[0].Name},
		{"the data is on it", strings.HasPrefix(m.setting("AUTHRAFT_DATA_DIR"), c.VolumeMounts[0].MountPath+"/"), true},
		{"the volume's group", *pod.SecurityContext.FSGroup, *pod.SecurityContext.RunAsGroup},

		{"startup", probe(c.StartupProbe), "8700/TCP/healthz"},
		{"liveness", probe(c.LivenessProbe), "8700/TCP/healthz"},
		{"readiness", probe(c.ReadinessProbe), "8700/TCP/readyz"},
		{"there is time to stop", time.Duration(*pod.TerminationGracePeriodSeconds)*time.Second > drain+20*time.Second, true},

		// What the "restricted" standard, which the namespace enforces, needs to be said.
		{"not root", *pod.SecurityContext.RunAsNonRoot, true},
		{"seccomp", pod.SecurityContext.SeccompProfile.Type, corev1.SeccompProfileTypeRuntimeDefault},
		{"escalation", *c.SecurityContext.AllowPrivilegeEscalation, false},
		{"capabilities dropped", c.SecurityContext.Capabilities.Drop, "[ALL]"},
	} {
		if fmt.Sprint(tc.got) != fmt.Sprint(tc.want) {
			t.Errorf("%s: got %v, want %v", tc.what, tc.got, tc.want)
		}
	}
}

func TestPrometheusScrapesEveryPodByName(t *testing.T) {
	m := readManifests(t)
	var config struct {
		Jobs []struct {
			Name   string                       `json:"job_name"`
			Static []struct{ Targets []string } `json:"static_configs"`
		} `json:"scrape_configs"`
	}
	must(t, yaml.Unmarshal([]byte(textOf(t, filepath.Join(harness.Root(t), "deploy", "prometheus"), "kubernetes.yml")), &config))
	var want []string
	port := strings.TrimSuffix(m.port(intstr.FromString("admin"), ""), "/TCP")
	for i := range *m.set.Spec.Replicas {
		want = append(want, fmt.Sprintf("%s-%d.%s.%s.svc.cluster.local:%s", m.set.Name, i, m.peers.Name, m.namespace.Name, port))
	}
	if job := config.Jobs[0]; !strings.HasPrefix(job.Name, "authraft") || !slices.Equal(job.Static[0].Targets, want) {
		t.Errorf("the job is %+v, want the targets %q", job, want)
	}
}

func TestStrictDecodingRefusesSlips(t *testing.T) {
	for slip, named := range map[string]string{
		"spec: {replica: 3}":               "replica",
		"spec: {Replicas: 3}":              "Replicas",
		"spec: {replicas: 3, replicas: 5}": "replicas",
		"spec: {replicas: three}":          "replicas",
	} {
		err := decodeManifest("apiVersion: apps/v1\nkind: StatefulSet\n"+slip, "apps/v1 StatefulSet", new(appsv1.StatefulSet))
		if err == nil || !strings.Contains(err.Error(), named) {
			t.Errorf("%s: got %v", slip, err)
		}
	}
}
