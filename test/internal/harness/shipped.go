package harness

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Shipped returns a file of deploy/ that points at these nodes and this
// application, in place of those of `authraft dev` and of 127.0.0.1:8080. Each
// old text of pairs must occur, and is replaced by its new one.
func Shipped(t TB, name string, nodes []*Node, application string, pairs ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(Root(t), "deploy", name))
	must(t, err)
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(string(text), pairs[i]) {
			t.Fatalf("deploy/%s has no %q", name, pairs[i])
		}
	}
	pairs = append(slices.Clone(pairs), "127.0.0.1:8080", application)
	for i := range 3 {
		pairs = append(pairs, fmt.Sprintf("127.0.0.1:87%d0", i), nodes[i%len(nodes)].CheckAddr)
	}
	return strings.NewReplacer(pairs...).Replace(string(text))
}
