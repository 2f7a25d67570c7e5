package main

import (
	"math"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// chanceZ is exceeded by chance once in a thousand runs.
const chanceZ = 3.29

func timing(b *bench) {
	b.pinSelf(b.loadCore)
	n := b.pinnedNode()
	b.note("%d pairs of a known and an unknown name, in random order. No name, wrong password or source repeats.", b.pairs)
	b.note("z is Wilcoxon's signed-rank statistic of the pairs' differences; chance exceeds %v once in 1,000 runs.", chanceZ)
	b.fill(n, "argon2id", htpasswd(b.pairs, same(argon2Hash())))
	b.fill(n, "bcrypt", htpasswd(b.pairs, same(b.bcryptHash())))
	b.timeRealm(n, "argon2id")
	b.timeRealm(n, "bcrypt")
}

func (b *bench) timeRealm(n *harness.Node, realm string) {
	b.timeRefusal(n, realm, 2*b.pairs) // opens the connection
	defer b.profile(n, "timing-"+realm)()
	hashed := b.metric(n, "authraft_hashes_total")
	var known, unknown, differences []float64
	for i := range b.pairs {
		var took [2]float64
		for _, which := range rand.Perm(2) {
			took[which] = b.timeRefusal(n, realm, i+which*b.pairs)
		}
		known, unknown, differences = append(known, took[0]), append(unknown, took[1]), append(differences, took[0]-took[1])
	}
	hashed = b.metric(n, "authraft_hashes_total") - hashed
	b.figure(realm+": median refusal of a known user", median(known), "ms")
	b.figure(realm+": median refusal of an unknown user", median(unknown), "ms")
	b.figure(realm+": median difference within a pair", median(differences), "ms")
	b.figure(realm+": interquartile range of the differences", quantile(differences, 0.75)-quantile(differences, 0.25), "ms")
	b.judge(realm+": refusals without a hash", max(0, float64(2*b.pairs)-hashed), "", none)
	b.judge(realm+": |z| of known against unknown", math.Abs(signedRankZ(differences)), "", under(chanceZ))
}

func (b *bench) timeRefusal(n *harness.Node, realm string, user int) (milliseconds float64) {
	i := int(guesses.Add(1))
	start := time.Now()
	reply, err := n.Check(realm, userName(user), "wrong "+strconv.Itoa(i), "X-Forwarded-For", sourceAddress(i))
	took := time.Since(start)
	if err != nil || reply.Status != http.StatusUnauthorized {
		b.Fatalf("a wrong password was answered with %s, %v", reply, err)
	}
	return millis(took)
}
