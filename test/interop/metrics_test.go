package interop

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"miniredis/test/harness"
)

// A metric is what servers have shown under one name.
type metric struct {
	kind, help string
	labels     map[string][]string // the values of each
}

// metrics are by name. A histogram is there under its own, and under those of its series.
type metrics map[string]*metric

var (
	metricsAddress = regexp.MustCompile(`serving metrics" addr=(\S+)`)
	metricHeading  = regexp.MustCompile(`(?m)^# HELP (\w+) (.*)\n# TYPE \w+ (\w+)$`)
	metricSample   = regexp.MustCompile(`(?m)^(\w+)(\{.*\})? \S+$`)
	labelMatcher   = regexp.MustCompile(`(\w+)(=~|!~|!=|=)"([^"]*)"`)
)

func scrape(t *testing.T, server *harness.Server) string {
	address := metricsAddress.FindStringSubmatch(poll(t, metricsAddress.String(), server.Log))[1]
	response, err := (&http.Client{Timeout: harness.Patience}).Get("http://" + address + "/metrics")
	check(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	return string(body)
}

// realMetrics scrapes a primary with the log and maxmemory, its replica, and a cluster's node.
func realMetrics(t *testing.T) metrics {
	primary := start(t, harness.Miniredis, "--metrics-address", "0", "--appendonly", "yes", "--maxmemory", "100mb", "--repl-diskless-sync-delay", "0")
	replica := start(t, harness.Miniredis, "--metrics-address", "0", "--replicaof", "127.0.0.1", strconv.Itoa(primary.Port))
	pages := poll(t, `^miniredis_primary_link_up 1$`, func() string { return scrape(t, replica) })
	ask(t, primary, "SET", "k", "v", "EX", "1000")
	pages += poll(t, `^miniredis_replica_offset_bytes\{replica="`+replica.Addr+`"\} [1-9]`, func() string { return scrape(t, primary) })
	cluster := &harness.Cluster{}
	defer func() { check(t, cluster.Close()) }()
	binary, err := harness.Miniredis()
	check(t, err)
	node, err := cluster.Add(binary, "--metrics-address", "0")
	check(t, err)
	pages += scrape(t, node.Server)

	all := metrics{}
	for _, heading := range metricHeading.FindAllStringSubmatch(pages, -1) {
		name, help, kind := heading[1], heading[2], heading[3]
		all[name] = &metric{kind, help, map[string][]string{}}
	}
	for _, sample := range metricSample.FindAllStringSubmatch(pages, -1) {
		name := sample[1]
		if all[name] == nil { // a histogram's buckets, sum or count
			all[name] = &metric{kind: "counter", labels: map[string][]string{}}
		}
		for _, label := range labelMatcher.FindAllStringSubmatch(sample[2], -1) {
			all[name].labels[label[1]] = append(all[name].labels[label[1]], label[3])
		}
	}
	return all
}

const regenerateMetrics = "go test -C test/interop -run TestMetricsReference -update"

const metricsHeading = "# Metrics\n\nGenerated from what a primary, its replica and a cluster's node serve, by `" + regenerateMetrics + "`." + `

[Monitoring](monitoring.md#metrics-over-http) says how to turn them on. Go's and the process's usual metrics come with them.
A command, database or error code appears once it is used; the codes OOM, MISCONF and NOREPLICAS are there from the start.

| name | type | labels | meaning |
|---|---|---|---|
`

func TestMetricsReference(t *testing.T) {
	const path = "../../docs/metrics.md"
	all := realMetrics(t)
	var page strings.Builder
	page.WriteString(metricsHeading)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		m := all[name]
		if !strings.HasPrefix(name, "miniredis_") || m.help == "" {
			continue
		}
		labels := m.labels
		if m.kind == "histogram" {
			labels = all[name+"_bucket"].labels
		}
		fmt.Fprintf(&page, "| `%s` | %s | %s | %s |\n", name, m.kind, strings.Join(slices.Sorted(maps.Keys(labels)), ", "), m.help)
	}
	if *updateDocs {
		check(t, os.WriteFile(path, []byte(page.String()), 0o644))
	}
	if stored, err := os.ReadFile(path); err != nil || string(stored) != page.String() {
		t.Errorf("docs/metrics.md is stale (error: %v); run: %s", err, regenerateMetrics)
	}
}
