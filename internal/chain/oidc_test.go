package chain

import (
	"strings"
	"testing"

	"github.com/authraft/authraft/fsm"
	"github.com/authraft/authraft/internal/oidc"
)

const oidcStep = `{"mechanism":"oidc","client_id":"app","client_secret":"hunter2","discovery":"https://id.example/d",
	"unauth_action":null,"hosts":["app.example"],"roles":["sso"],"bearer_only":"no",
	"session_opts":"{\"storage\":\"redis\",\"secret\":\"hunter2hunter2hunter2hunter2\",\"redis\":{\"auth\":\"hunter2\",\"port\":7000}}"}`

func TestAnOIDCStepIsMaskedAndCanBeSentBack(t *testing.T) {
	step := parse(t, oidcStep, nil)
	equal(t, "kind", step.Kind, fsm.OIDCStep)
	shown := string(Masked(step))
	if strings.Contains(shown, "hunter2") {
		t.Errorf("a secret is shown: %s", shown)
	}
	equal(t, "sent back", *parse(t, shown, step), *step)
	config, err := oidc.Stored(step.Config)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "read", strings.Join(append(config.Roles, config.UnauthAction, config.Session.Storage), " "), "sso auth redis")
}

func TestLineageFollowsTheProviderAndTheClient(t *testing.T) {
	old := parse(t, oidcStep, nil)
	for changed, kept := range map[string]bool{`"app.example`: true, `"hunter2`: true, `_id":"app`: false, `id.example`: false} {
		step := parse(t, strings.Replace(oidcStep, changed, changed+"x", 1), old)
		equal(t, changed, step.Lineage == old.Lineage, kept)
	}
}
