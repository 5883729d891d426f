package command

import (
	"errors"
	"math"
	"testing"

	"miniredis/internal/data/types/sample"
)

func TestSampleCount(t *testing.T) {
	for arg, want := range map[string]struct {
		count sample.Count
		err   error
	}{
		"0":                    {},
		"3":                    {count: sample.Count{N: 3}},
		"-3":                   {count: sample.Count{N: 3, WithReplacement: true}},
		"9223372036854775807":  {count: sample.Count{N: math.MaxInt64}},
		"-4194304":             {count: sample.Count{N: maxRepeatedPicks, WithReplacement: true}},
		"-4194305":             {err: errTooManyPicks},
		"-9223372036854775808": {err: errCountRange},
		"1.5":                  {err: ErrNotInteger},
	} {
		if count, err := SampleCount([]byte(arg)); count != want.count || !errors.Is(err, want.err) {
			t.Errorf("%s: got %v, %v; want %v", arg, count, err, want)
		}
	}
}
