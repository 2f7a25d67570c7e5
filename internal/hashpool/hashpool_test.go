package hashpool_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/authraft/authraft/internal/hashpool"
)

// These tests run on synctest's clock, where a sleep stands for a hash.
const hashTime = 32 * time.Millisecond

func hash(right bool) func() bool {
	return func() bool { time.Sleep(hashTime); return right }
}

// occupy takes one of p's turns until the test ends or release is called.
func occupy(t *testing.T, p *hashpool.Pool) (release func()) {
	ctx, release := context.WithCancel(t.Context())
	go p.Do(ctx, func() { <-ctx.Done() }) //nolint:errcheck // a free pool cannot refuse
	synctest.Wait()
	return release
}

func TestWritesWaitHoweverLongAndStayWithinTheBound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := hashpool.New(2)
		var all sync.WaitGroup
		for range 500 {
			all.Go(func() {
				err := p.Do(t.Context(), func() {
					if running := p.Stats().Running; running > 2 {
						t.Errorf("%d hashes at once", running)
					}
					time.Sleep(hashTime)
				})
				if err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
		if got, want := p.Stats(), (hashpool.Stats{Workers: 2, Hashed: 500, Time: 500 * hashTime}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestAWriteGivesUpWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := hashpool.New(1)
		occupy(t, p)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		err := p.Do(ctx, func() { t.Error("ran without a turn") })
		if !errors.Is(err, context.DeadlineExceeded) || p.Stats().Waiting != 0 {
			t.Errorf("got %v and %+v", err, p.Stats())
		}
	})
}

func TestAFullQueueShedsAtOnceButHasRoomForRetries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := hashpool.New(1)
		release := occupy(t, p)
		var all sync.WaitGroup
		for range 100 {
			all.Go(func() { p.Try(false, hash(false)) })
		}
		synctest.Wait()
		if s := p.Stats(); s.Waiting < 20 || s.Waiting > 40 || s.Waiting+int(s.Shed) != 100 {
			t.Errorf("want a second's work waiting and the rest shed, got %+v", s)
		}
		all.Go(func() {
			if !p.Try(true, hash(true)) {
				t.Error("the retry was shed")
			}
		})
		synctest.Wait()
		release()
		all.Wait()
	})
}

func TestACheckIsShedWhenItsTurnDoesNotCome(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := hashpool.New(1)
		occupy(t, p)
		start := time.Now()
		if ran := p.Try(false, hash(true)); ran || time.Since(start) != 2*time.Second || p.Stats().Waiting != 0 {
			t.Errorf("ran: %v, after %v, with %+v", ran, time.Since(start), p.Stats())
		}
	})
}

func TestHashingTakesItsShareOfTheTime(t *testing.T) {
	for name, c := range map[string]struct {
		right, demand bool
		least, most   float64
	}{
		"a cold idle node":              {right: true, least: .95, most: .99},
		"a flood on an idle node":       {least: .95, most: .99},
		"newcomers beside cached users": {right: true, demand: true, least: .75, most: .85},
		"a flood beside cached users":   {demand: true, least: .3, most: .35},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p, start := hashpool.New(1), time.Now()
				for range 100 {
					if c.demand {
						p.Yield()
					}
					p.Try(false, hash(c.right))
				}
				if share := p.Stats().Time.Seconds() / time.Since(start).Seconds(); share < c.least || share > c.most {
					t.Errorf("share %.2f, want %.2f to %.2f", share, c.least, c.most)
				}
			})
		})
	}
}
