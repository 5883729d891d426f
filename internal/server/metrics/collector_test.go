package metrics

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func TestSeriesForAlerts(t *testing.T) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(infoCollector{func(string) (string, error) {
		return "maxmemory_policy:allkeys-lru\r\nerrorstat_OOM:count=3\r\n" +
			"slave0:ip=::1,port=7000,state=online,offset=10,lag=0\r\n" +
			"slave1:ip=::1,port=7000,state=online,offset=20,lag=0\r\n" +
			"slave2:ip=::1,port=7001,state=wait_bgsave,offset=0,lag=0\r\n" +
			"slave3:ip=a\"\xff,port=1,state=online,offset=30,lag=0\r\n", nil
	}})
	page := httptest.NewRecorder()
	promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(page, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	got := slices.DeleteFunc(strings.Split(page.Body.String(), "\n"), func(line string) bool { return !strings.HasPrefix(line, prefix) })
	want := []string{
		`miniredis_errors_total{code="MISCONF"} 0`, `miniredis_errors_total{code="NOREPLICAS"} 0`, `miniredis_errors_total{code="OOM"} 3`,
		`miniredis_eviction_enabled 1`,
		`miniredis_replica_offset_bytes{replica="[::1]:7000"} 10`, `miniredis_replica_offset_bytes{replica="a\"?:1"} 30`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got:\n%swant:\n%s", page.Body, strings.Join(want, "\n"))
	}
}
