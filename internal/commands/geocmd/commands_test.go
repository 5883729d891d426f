package geocmd

import (
	"bytes"
	"testing"

	"miniredis/internal/config"
	"miniredis/internal/core/command/commandtest"
)

func newBench(t *testing.T) *commandtest.Bench {
	b := commandtest.New(t)
	b.Table.Add(Commands(config.Default())...)
	b.Do("GEOADD g 2.35 48.85 paris -0.13 51.51 london")
	return b
}

func TestNoAllocations(t *testing.T) {
	newBench(t).AssertNoAllocs("GEOADD g 4.35 50.85 van", "GEOADD g 4.36 50.85 van", "GEOPOS g van", "GEOHASH g van", "GEODIST g van paris km",
		"GEOSEARCH g FROMMEMBER van BYRADIUS 500 km ASC WITHDIST WITHCOORD", "GEORADIUS g 2 48 500 km STORE near")
}

func TestOnlyTheLastDestinationIsAKey(t *testing.T) {
	args := bytes.Fields([]byte("GEORADIUS g 0 0 1 km STORE first STOREDIST store STORE last"))
	if keys := bytes.Join(newBench(t).Table.Resolve(args).AppendKeys(nil, args), []byte(" ")); string(keys) != "g last" {
		t.Errorf("the keys are %q", keys)
	}
}

func TestAStoredSearchIsRecordedAsItsResult(t *testing.T) {
	b := newBench(t)
	for _, step := range [][3]string{
		{"GEOSEARCHSTORE d g FROMMEMBER paris BYRADIUS 1 km STOREDIST", "DEL d; ZADD d 0 paris", "geosearchstore d"},
		{"GEORADIUS g 0 0 1 km STORE d", "DEL d", ""},
		{"GEORADIUS g 0 0 1 km STORE d", "", ""},
		{"GEORADIUSBYMEMBER g paris 1 km STOREDIST d", "DEL d; ZADD d 0 paris", "georadiusstore d"},
	} {
		if effects, events := b.Effects(step[0]), b.Events(step[0]); effects != step[1] || events != step[2] {
			t.Errorf("%s: effects %q, then events %q", step[0], effects, events)
		}
	}
}
