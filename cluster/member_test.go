package cluster

import (
	"strings"
	"testing"

	"github.com/hashicorp/raft"
)

func FuzzMemberAddress(f *testing.F) {
	f.Add("[::1]:8702", "a name & more?id=x", "10.0.0.1:8703")
	f.Fuzz(func(t *testing.T, raftAddr, name, gossipAddr string) {
		parseMember(raft.ServerAddress(name))
		m := member{id: "id", name: name, role: Voter, raftAddr: strings.ReplaceAll(raftAddr, "?", ""), gossipAddr: gossipAddr}
		if got := parseMember(m.address()); got != m {
			t.Errorf("got %+v, want %+v", got, m)
		}
	})
}
