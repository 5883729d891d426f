package config

import (
	"strings"
	"testing"
)

func TestOtherNotationsAreToldWhatToWrite(t *testing.T) {
	inFiles(t, "redis.conf", "")
	for given, want := range map[string]string{
		"maxmemory 512Mi":                `(got "512Mi"); did you mean maxmemory 512mb?`,
		"maxmemory 512MiB":               "maxmemory 512mb?",
		"maxmemory 512 mb":               "maxmemory 512mb?",
		"maxmemory 2Gi":                  "maxmemory 2gb?",
		"maxmemory 1.5gb":                "maxmemory 1536mb?",
		"maxmemory 1.5G":                 "maxmemory 1500m?",
		"maxmemory 1tb":                  "maxmemory 1024gb?",
		"maxmemory 50%":                  "write a whole number of bytes",
		"maxclients 1,000":               "maxclients 1000?",
		"maxclients 10k":                 "maxclients 10000?",
		"maxclients 1.000":               `(got "1.000")` + "\n",
		"timeout 10s":                    "timeout 10?",
		"timeout 5 min":                  "timeout 300?",
		"timeout 500ms":                  "it counts whole seconds",
		"slowlog-log-slower-than 10ms":   "slowlog-log-slower-than 10000?",
		"appendonly true":                "appendonly yes?",
		"activedefrag off":               "activedefrag no?",
		"maxmemory-policy allkeys_lru":   "maxmemory-policy allkeys-lru?",
		"loglevel info":                  "loglevel notice?",
		"save off":                       `save ""?`,
		"save 15m 1":                     "save 900 1?",
		"replicaof primary:6379":         "replicaof primary 6379?",
		"replicaof redis://:hunter2@h:1": "give a host and a port",
		"max_memory 1":                   `"max_memory"; did you mean maxmemory?`,
		"port: 7000":                     "write port 7000",
		"port = 7000":                    "port 7000?",
		"port “7000”":                    "port 7000?",
		"port 1 hunter2":                 "takes one value",
		"requirepass = hunter2":          `leave out the "="`,
		"requirepass “hunter2 x”":        "use straight quotes",
		"-p|7000":                        `unknown flag "-p"; write --port 7000`,
		"-ahunter2":                      "write --requirepass PASSWORD",
		"--chek-config":                  "did you mean --check-config?",
		"-p7000":                         "write --port 7000",
		"--timeout|1|-port|7000":         "write --port 7000",
		"--bind|::1|–port|7000":          "write --port 7000",
		"--save|-a|hunter2":              "write --requirepass PASSWORD",
		"--password=hunter2":             "write --requirepass PASSWORD",
		"--max-memory|1":                 "did you mean --maxmemory?",
		"--port|7000|redis.conf":         "write miniredis redis.conf --name value",
		"--bind|127.0.0.1|redis.conf":    "write miniredis redis.conf --name value",
		"--config|redis.conf":            "a configuration file is the first argument",
		"--client-output-buffer-limit|pubsub 32Mi 8Mi 1m": "pubsub 32mb 8mb 60?",
	} {
		args := strings.Split(given, "|")
		if given[0] != '-' {
			args = []string{"-"}
		}
		err := Default().Apply(Read(args, strings.NewReader(given)))
		if err == nil || !strings.Contains(err.Error()+"\n", want) || strings.ContainsAny(err.Error(), "\n") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want one line with %s and no password", given, err, want)
		}
	}
}

func TestFaultsAreBounded(t *testing.T) {
	err := Default().Apply(Read([]string{"-"}, strings.NewReader(strings.Repeat("prot 1\nport x\n", 1000))))
	if text := err.Error(); strings.Count(text, "\n") != MaxFaults || !strings.HasSuffix(text, "only the first 50 are shown") {
		t.Errorf("got %s", text)
	}
}
