package metrics

import (
	"fmt"
	"io"
	"net/http"
	"runtime/pprof"
	"runtime/trace"
	"strconv"
	"time"
)

const (
	defaultProfileTime = 30 * time.Second
	maxProfileTime     = 5 * time.Minute
)

// serveProfile stands in for net/http/pprof, which would show the command line with
// its passwords, and add itself to the default mux of a program that embeds the server.
func serveProfile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("name")
	switch profile := pprof.Lookup(name); {
	case name == "profile":
		record(w, r, pprof.StartCPUProfile, pprof.StopCPUProfile)
	case name == "trace":
		record(w, r, trace.Start, trace.Stop)
	case profile != nil:
		detail, _ := strconv.Atoi(r.FormValue("debug")) // anything else is the binary format
		_ = profile.WriteTo(w, detail)                  // the peer may be gone
	case name == "":
		index := "profile\ntrace\n"
		for _, p := range pprof.Profiles() {
			index += p.Name() + "\n"
		}
		_, _ = io.WriteString(w, index)
	default:
		http.NotFound(w, r)
	}
}

func record(w http.ResponseWriter, r *http.Request, start func(io.Writer) error, stop func()) {
	length := defaultProfileTime
	if text := r.FormValue("seconds"); text != "" {
		var err error
		if length, err = time.ParseDuration(text + "s"); err != nil || length <= 0 || length > maxProfileTime {
			http.Error(w, fmt.Sprintf("seconds must be above 0 and at most %.0f", maxProfileTime.Seconds()), http.StatusBadRequest)
			return
		}
	}
	if err := start(w); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	defer stop()
	select {
	case <-time.After(length):
	case <-r.Context().Done():
	}
}
