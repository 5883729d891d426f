package bench

import (
	"fmt"
	"strconv"
	"testing"

	"miniredis"
	"miniredis/bench/internal/load"
)

const (
	keyCount    = 1_000_000
	connections = 50
)

func BenchmarkGet(b *testing.B) {
	measure(b, load.Set(load.Range(0, keyCount)), load.Get(load.Shuffled(keyCount)))
}

func BenchmarkSet(b *testing.B) {
	measure(b, load.Set(load.Range(0, keyCount)), load.Set(load.Shuffled(keyCount)))
}

func BenchmarkIncr(b *testing.B) {
	measure(b, load.Incr(load.Range(0, keyCount)), load.Incr(load.Shuffled(keyCount)))
}

func BenchmarkConnections(b *testing.B) {
	addr, get := startServer(b, load.Set(load.Range(0, keyCount))), load.Get(load.Shuffled(keyCount))
	for _, count := range []int{1, 1000} {
		b.Run(strconv.Itoa(count), func(b *testing.B) { atDepths(b, addr, count, get) })
	}
}

func measure(b *testing.B, fill, w *load.Workload) { atDepths(b, startServer(b, fill), connections, w) }

// atDepths runs w at each pipeline depth.
func atDepths(b *testing.B, addr string, connections int, w *load.Workload) {
	g, err := load.Dial(addr, connections)
	if err != nil {
		b.Fatal(err)
	}
	defer g.Close()
	for _, depth := range []int{1, 16, 64} {
		ok := b.Run(fmt.Sprintf("depth=%d", depth), func(b *testing.B) {
			b.ReportAllocs()
			if _, err := g.Run(load.Plan{Workload: w, Depth: depth, Requests: b.N}); err != nil {
				b.Fatal(err)
			}
			b.StopTimer()
			b.ReportMetric(float64(g.Latency.Quantile(0.5)), "p50-ns")
			b.ReportMetric(float64(g.Latency.Quantile(0.99)), "p99-ns")
			b.ReportMetric(float64(g.Latency.Quantile(0.999)), "p99.9-ns")
		})
		if !ok {
			return
		}
	}
}

// startServer returns a new server that has carried out fill.
func startServer(b *testing.B, fill *load.Workload) (addr string) {
	server, err := miniredis.Start(miniredis.Options{})
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() {
		if err := server.Close(); err != nil {
			b.Error(err)
		}
	})
	if err := load.Once(server.Addr(), fill); err != nil {
		b.Fatal(err)
	}
	return server.Addr()
}
