package native_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/authraft/authraft/client"
)

func TestARealmTakesAllTheRulesThatItMayHave(t *testing.T) {
	n := start(t)
	rules := make([]client.Rule, 1001)
	for i := range rules {
		rules[i] = client.Rule{Host: "shop.example.com", Path: fmt.Sprintf("/%d/%s", i, strings.Repeat("x", 500)), Roles: []string{"ops"}}
	}
	must[*client.Realm](t)(n.Admin.PutRealm(t.Context(), "shop", client.RealmChange{Rules: rules[:1000]}, nil))
	if _, err := n.Admin.PatchRealm(t.Context(), "shop", client.RealmChange{Rules: rules}, nil); client.CodeOf(err) != client.CodeInvalid {
		t.Errorf("one rule too many: %v", err)
	}
	expect(t, n.Do("PATCH /v1/realms/shop", strings.Repeat(" ", 1<<20)+"{}"), 413, "1024 KiB")
	if got := len(must[*client.Realm](t)(n.Admin.Realm(t.Context(), "shop")).Rules); got != 1000 {
		t.Errorf("the realm has %d rules", got)
	}
}
