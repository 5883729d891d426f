package test

import (
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"miniredis/test/harness"
)

func fetch(t *testing.T, method, url string) (status int, header http.Header, body string) {
	t.Helper()
	request, err := http.NewRequest(method, url, nil)
	check(t, err)
	response, err := (&http.Client{Timeout: harness.Patience, Transport: &http.Transport{DisableKeepAlives: true}}).Do(request)
	check(t, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	check(t, err)
	return response.StatusCode, response.Header, string(text)
}

func TestStatusPageRoutes(t *testing.T) {
	url := metricsURL(t, start(t, "--metrics-address", "0"))
	for path, kind := range map[string]string{
		"/": "text/html", "/status/main.js": "javascript", "/status/uplot.js": "javascript", "/status/style.css": "text/css", "/status/data": "json",
	} {
		status, header, _ := fetch(t, http.MethodGet, url+path)
		if status != http.StatusOK || !strings.Contains(header.Get("Content-Type"), kind) ||
			!strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none';") {
			t.Errorf("GET %s: %d %v", path, status, header)
		}
		for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete} {
			if status, _, _ := fetch(t, method, url+path); status != http.StatusMethodNotAllowed {
				t.Errorf("%s %s: %d", method, path, status)
			}
		}
	}
	for _, path := range []string{"/index.html", "/status", "/status/", "/status/other.js", "/page/main.js"} {
		expectPage(t, url+path, http.StatusNotFound)
	}
}

func TestStatusMetricsHoldNoSecret(t *testing.T) {
	server := start(t, "--metrics-address", "0", "--rename-command", "echo", "secret-name", "--masterauth", "secret-password")
	c, url := dial(t, server), metricsURL(t, server)+"/status/data"
	c.do("CONFIG", "RESETSTAT")
	c.do("SET", "secret-key", "secret-value")
	c.do("secret-name", "secret-text")
	c.write(harness.Request("EVAL", "return redis.error_reply(redis.call('GET', KEYS[1]) .. ' is wrong')", "1", "secret-key"))
	c.expectError("secret-value")
	_, _, data := fetch(t, http.MethodGet, url)
	if strings.Contains(data, "secret") || strings.Contains(data, server.Dir) {
		t.Errorf("a secret is in %s", data)
	}
	for _, want := range []string{`"resets":1,`, `"echo":\{"calls":1,`, `"db0":"keys=1,`, `"latency":\{"\d+":\d`} {
		if !regexp.MustCompile(want).MatchString(data) {
			t.Errorf("no %s in %s", want, data)
		}
	}
}
