package main

import (
	"crypto/sha1"
	"embed"
	"fmt"

	"miniredis/bench/internal/load"
)

func init() {
	sections = append(sections, section{name: "scripts", rounds: 3, measure: measureScripts})
}

//go:embed scripts/*.lua
var scriptFiles embed.FS

const (
	scriptDepth = 16

	logLine = `203.0.113.57 "GET /shop/42/items/90817?q=red%20shoes&page=3&sort=price&utm_source=mail HTTP/1.1" 200 5123`
	counter = "get:/shop/N/items/N:203.0.113.0:q=red shoe:page=3:sort=price:2xx"
	jobJSON = `{"id":48213,"name":"send-invoice","state":"waiting","attempts":2,"timestamp":1700000000123,` +
		`"options":{"priority":5,"remove":true,"backoff":{"type":"exponential","delay":1000}},` +
		`"items":[{"sku":"A-100","count":2,"price":19.99},{"sku":"B-205","count":1,"price":5.5}],` +
		`"tags":["billing","email","eu"],"note":"Leave at the \"side\" door\n"}`
)

// scriptCase is a row of the section.
type scriptCase struct {
	what, file string
	factor     float64 // the peer's CPU over ours, at least
	requests   int     // for each run of the script
	workload   func(sha string, keys int) *load.Workload
}

var scriptCases = []scriptCase{
	{"arithmetic loop", "arithmetic", 1.2, 1, computation(":3003\r\n")},
	{"recursion and closures", "calls", 1, 1, computation(":3230\r\n", "40")},
	{"tables and sorting", "tables", 1, 1, computation(":10138033\r\n")},
	{"strings and patterns", "strings", 1, 1, computation(load.Bulk(counter), logLine)},
	{"cjson", "cjson", 1, 1, computation(":333\r\n", jobJSON)},
	{"cmsgpack", "cmsgpack", 1, 1, computation(":1216\r\n")},
	{"lock and release", "lock", 1.5, 2, lockAndRelease},
	{"token bucket", "bucket", 1.5, 1, takeTokens},
}

// computation is the workload of a script that uses no key.
func computation(reply string, args ...string) func(string, int) *load.Workload {
	return func(sha string, _ int) *load.Workload {
		return load.NewWorkload(load.Range(0, connections*scriptDepth), func(string) ([]string, string) {
			return append([]string{"EVALSHA", sha, "0"}, args...), reply
		})
	}
}

func lockAndRelease(sha string, keys int) *load.Workload {
	var twice []int
	for _, key := range load.Shuffled(keys) {
		twice = append(twice, key, key)
	}
	held := false
	return load.NewWorkload(twice, func(key string) ([]string, string) {
		held = !held
		if held {
			return []string{"SET", "lock:" + key, load.Value(key), "NX", "PX", "60000"}, "+OK\r\n"
		}
		return []string{"EVALSHA", sha, "1", "lock:" + key, load.Value(key)}, ":1\r\n"
	})
}

func takeTokens(sha string, keys int) *load.Workload {
	return load.NewWorkload(load.Shuffled(keys), func(key string) ([]string, string) {
		return []string{"EVALSHA", sha, "1", key, "100000", "10"}, ":1\r\n"
	})
}

func measureScripts(c *comparison) error {
	keys := c.scaled(200_000)
	c.duration /= 2
	c.method = fmt.Sprintf("EVALSHA of the scripts in bench/compare/scripts; %d connections, pipeline %d. The last two use %d keys. "+
		"A lock is taken with SET NX and released by the script; the pair counts as one. Every server must give the same reply.",
		connections, scriptDepth, keys)
	for _, script := range scriptCases {
		if err := c.measureScript(script, keys); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) measureScript(script scriptCase, keys int) error {
	source, err := scriptFiles.ReadFile("scripts/" + script.file + ".lua")
	if err != nil {
		return err
	}
	sha := fmt.Sprintf("%x", sha1.Sum(source))
	plan := load.Plan{Workload: script.workload(sha, keys), Depth: scriptDepth * script.requests, Duration: c.duration}
	return c.interleaveFresh(script.what, func(s *server) error {
		if err := s.expect(load.Bulk(sha), "SCRIPT", "LOAD", string(source)); err != nil {
			return err
		}
		result, cpu, err := drive(s, plan)
		if err != nil {
			return err
		}
		c.record(script.what+": server CPU, ns a script", atMostPeerOver(script.factor), s.side, float64(cpu)/float64(result.Requests/script.requests))
		return nil
	})
}
