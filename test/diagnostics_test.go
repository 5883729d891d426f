package test

import (
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"miniredis/test/harness"
)

// metricsURL reads from the log which port the server was given.
func metricsURL(t *testing.T, server *harness.Server) (url string) {
	eventually(t, "the address is logged", func() bool {
		if match := regexp.MustCompile(`serving metrics" addr=(127\.0\.0\.1:\d+)`).FindStringSubmatch(server.Log()); match != nil {
			url = "http://" + match[1]
		}
		return url != ""
	})
	return url
}

func expectPage(t *testing.T, url string, status int, patterns ...string) {
	t.Helper()
	response, err := (&http.Client{Timeout: harness.Patience, Transport: &http.Transport{DisableKeepAlives: true}}).Get(url)
	check(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	if response.StatusCode != status {
		t.Errorf("%s: status %d, want %d: %s", url, response.StatusCode, status, harness.Clip(string(body)))
	}
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).Match(body) {
			t.Errorf("%s has no %s", url, pattern)
		}
	}
}

func TestMetrics(t *testing.T) {
	server := start(t, "--metrics-address", "0", "--maxmemory", "1gb")
	c, url := dial(t, server), metricsURL(t, server)
	c.each("SET", "k", 7, "+OK\r\n", "v", "EX", "1000")
	c.write("INCR\r\n")
	c.expectError("wrong number")
	expectPage(t, url+"/metrics", http.StatusOK,
		`^miniredis_command_calls_total\{command="set"\} 7$`, `^miniredis_command_rejections_total\{command="incr"\} 1$`,
		`^miniredis_errors_total\{code="ERR"\} 1$`, `^miniredis_expiring_keys\{db="0"\} 7$`, `^miniredis_last_save_ok 1$`,
		`^miniredis_memory_max_bytes 1.073741824e\+09$`, `^miniredis_loop_turn_seconds_count [1-9]`, `^go_goroutines `)
	expectPage(t, url+"/healthz", http.StatusOK, "^ok$")
	expectPage(t, url+"/debug/pprof/heap", http.StatusNotFound)
}

func TestProfilesWhenAskedFor(t *testing.T) {
	url := metricsURL(t, start(t, "--metrics-address", ":0", "--metrics-pprof", "yes")) + "/debug/pprof/"
	expectPage(t, url, http.StatusOK, "^heap$")
	expectPage(t, url+"goroutine?debug=1", http.StatusOK, `reactor\.\(\*Loop\)\.Run`)
	expectPage(t, url+"profile?seconds=0.01", http.StatusOK, "^\x1f")
	expectPage(t, url+"profile?seconds=1e9", http.StatusBadRequest, "at most 300")
	expectPage(t, url+"cmdline", http.StatusNotFound)
}

func TestMonitorThatStopsReadingIsDropped(t *testing.T) {
	server := start(t, "--client-output-buffer-limit", "normal 1mb 0 0")
	monitor, c := dial(t, server), dial(t, server)
	monitor.do("MONITOR")
	value := strings.Repeat("v", 100_000)
	eventually(t, "the monitor is dropped", func() bool {
		c.each("SET", "k", 10, "+OK\r\n", value)
		return c.info("client_output_buffer_limit_disconnections") == "1"
	})
}

func TestEventLoopCounters(t *testing.T) {
	c := dial(t, start(t))
	number := func(field string) int {
		n, err := strconv.Atoi(c.info(field))
		check(t, err)
		return n
	}
	began := time.Now()
	c.do("CONFIG", "RESETSTAT")
	for range 20 {
		c.ping()
	}
	c.do("EVAL", "for i = 1, 1e5 do end", "0")
	const asleep = 100 * time.Millisecond
	time.Sleep(asleep)
	inCommands, busy := number("eventloop_duration_cmd_sum"), number("eventloop_duration_sum")
	// The server may not have got to its wait when the sleep began, so half of it must do.
	if most := int((time.Since(began) - asleep/2).Microseconds()); inCommands <= 0 || busy < inCommands || busy > most {
		t.Errorf("%d µs in commands and %d in turns, of at most %d", inCommands, busy, most)
	}
	for _, field := range []string{"eventloop_cycles", "eventloop_cycles_with_clients_processing", "total_reads_processed", "total_writes_processed", "avg_pipeline_length_cnt"} {
		if n := number(field); n < 21 || n > 200 {
			t.Errorf("%s is %d after 21 requests", field, n)
		}
	}
}
