package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/authraft/authraft/test/internal/harness"
)

// gatewayConnections is how many checks a gateway has open at once. It must be
// well above what the node queues, or nothing would be shed.
const gatewayConnections = 256

func cold(b *bench) {
	n := b.pinnedNode()
	b.fill(n, realm, htpasswd(b.arrivals, same(argon2Hash())))
	b.note("%s users with argon2id come at once, over %d connections, to a node on one core. Each obeys Retry-After.",
		count(b.arrivals), gatewayConnections)

	capacity, hashed := b.hashRate(), b.metric(n, "authraft_hashes_total")
	wait := b.profile(n, "cold")
	c := &crowd{node: n.Endpoint, free: make(chan struct{}, gatewayConnections)}
	took := c.arrive(b.arrivals, b.coldFor)
	wait()
	b.must(c.failure)
	if hashed = b.metric(n, "authraft_hashes_total") - hashed; hashed < float64(c.admitted) {
		b.Fatalf("%d users were let in with %.0f hashes", c.admitted, hashed)
	}
	capacity = (capacity + b.hashRate()) / 2

	rate := float64(c.admitted) / took.Seconds()
	b.figure(fmt.Sprintf("first-time checks: %s let in within %s", count(c.admitted), took.Round(time.Second)), rate, "/s")
	b.figure("bare argon2id on that core, before and after", capacity, "/s")
	b.judge("let in / what the core can hash", rate/capacity, "x", atLeast(0.8))
	if len(c.shedMillis) > 0 {
		b.judge("p99 of a 503, of "+count(len(c.shedMillis)), quantile(c.shedMillis, 0.99), "ms", under(250))
		b.figure("  median", median(c.shedMillis), "ms")
	}
	b.judge("503s without Retry-After", float64(c.unadvised), "", none)
	b.judge("users throttled or refused with the right password", float64(c.refused), "", none)
}

// hashRate measures the server's core, and leaves this process on the other.
func (b *bench) hashRate() float64 {
	b.pinSelf(b.serverCore)
	defer b.pinSelf(b.loadCore)
	argon2Hash() // maps the memory
	start, hashes := time.Now(), 0.0
	for ; time.Since(start) < b.round; hashes++ {
		argon2Hash()
	}
	return hashes / time.Since(start).Seconds()
}

// A crowd is users who each retry until they are let in.
type crowd struct {
	node harness.Endpoint
	free chan struct{} // holds a token for each connection in use

	mu                           sync.Mutex // guards the rest
	admitted, refused, unadvised int
	shedMillis                   []float64
	failure                      error
}

func (c *crowd) arrive(users int, limit time.Duration) time.Duration {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	var wg sync.WaitGroup
	start := time.Now()
	for user := range users {
		wg.Go(func() {
			for pause := c.try(ctx, user); pause > 0; pause = c.try(ctx, user) {
				select {
				case <-time.After(pause):
				case <-ctx.Done():
				}
			}
		})
	}
	wg.Wait()
	return time.Since(start)
}

// try signs in once, and returns when to do so again, or 0 for never.
func (c *crowd) try(ctx context.Context, user int) time.Duration {
	c.free <- struct{}{}
	defer func() { <-c.free }()
	if ctx.Err() != nil {
		return 0
	}
	start := time.Now()
	reply, err := c.node.Check(realm, userName(user), password, "X-Forwarded-For", sourceAddress(user))
	took := time.Since(start)

	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case err != nil:
		c.failure = cmp.Or(c.failure, err)
	case reply.Status == http.StatusOK:
		c.admitted++
	case reply.Status != http.StatusServiceUnavailable:
		c.refused++
	default:
		c.shedMillis = append(c.shedMillis, millis(took))
		seconds, _ := strconv.Atoi(reply.Header.Get("Retry-After"))
		if seconds < 1 {
			c.unadvised++
		}
		return time.Duration(max(seconds, 1)) * time.Second
	}
	return 0
}
