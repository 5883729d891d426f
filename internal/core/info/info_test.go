package info

import (
	"testing"
	"time"
)

func TestText(t *testing.T) {
	var r Report
	r.Add(Memory, func(f *Fields) { f.Bytes("used", 3<<19) })
	r.Add(Server, func(f *Fields) { f.Text("a:\r\nb", "c\r\nrole:slave") })
	got := string(r.Text([][]byte{[]byte("MEMORY"), []byte("server")}))
	want := "# Server\r\na___b:c  role:slave\r\n\r\n# Memory\r\nused:1572864\r\nused_human:1.50M\r\n"
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRateRisesAndFallsToZero(t *testing.T) {
	var r Rate
	var total int64
	for _, step := range []int64{50, 0} {
		for range rateSamples {
			total += step
			r.Sample(total, 250*time.Millisecond)
		}
		if got, want := r.PerSecond(), float64(4*step); got != want {
			t.Errorf("got %v a second, want %v", got, want)
		}
	}
}
