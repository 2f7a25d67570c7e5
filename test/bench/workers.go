package main

import (
	"cmp"
	"context"
	"sync"
	"time"
)

// repeat has workers call work over and over, each until its first error. stop
// waits for the calls in progress, and returns the first error of any.
func (b *bench) repeat(workers int, work func() error) (stop func() (sample, error)) {
	var (
		wg        sync.WaitGroup
		mu        sync.Mutex // guards the next two
		latencies []float64
		failure   error
	)
	ctx, cancel := context.WithCancel(context.Background())
	start := time.Now()
	for range workers {
		wg.Go(func() {
			for err := error(nil); err == nil && ctx.Err() == nil; {
				began := time.Now()
				err = work()
				took := time.Since(began)
				mu.Lock()
				latencies, failure = append(latencies, float64(took)), cmp.Or(failure, err)
				mu.Unlock()
			}
		})
	}
	b.Cleanup(func() { cancel(); wg.Wait() })
	return func() (sample, error) {
		cancel()
		wg.Wait()
		return sample{requests: len(latencies), took: time.Since(start), p99: time.Duration(quantile(latencies, 0.99))}, failure
	}
}

// finish stops workers, none of which may have failed.
func (b *bench) finish(stop func() (sample, error)) sample {
	got, err := stop()
	b.must(err)
	return got
}
