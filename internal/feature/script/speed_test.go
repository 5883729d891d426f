package script

import "testing"

const (
	releaseLock = "if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) else return 0 end"
	limitRate   = "local n = redis.call('incr', KEYS[1]) if n == 1 then redis.call('expire', KEYS[1], ARGV[1]) end " +
		"if n > tonumber(ARGV[2]) then return 0 end return 1"
)

func (r *rig) prepareScript(source string, args ...string) (run func() []byte) {
	r.do("SCRIPT", "LOAD", source)
	return r.prepare(append([]string{"EVALSHA", digest([]byte(source))}, args...)...)
}

func TestShortScriptsAllocateNothing(t *testing.T) {
	r := newRig(t)
	lock := r.prepare("SET", "lock", "mine")
	for _, c := range []struct {
		want string
		run  func() []byte
	}{
		{":1\r\n", r.prepareScript(releaseLock, "1", "lock", "mine")},
		{":0\r\n", r.prepareScript(releaseLock, "1", "lock", "theirs")},
		{":1\r\n", r.prepareScript(limitRate, "1", "user", "60", "1000")},
		{"+OK\r\n", r.prepareScript("return redis.call('set', KEYS[1] .. ':' .. 1, 2.5)", "1", "k")},
		{":1\r\n", r.prepareScript("local t = {} t[20261224] = true return t[20261224]", "0")},
	} {
		var reply []byte
		allocations := testing.AllocsPerRun(100, func() {
			lock()
			reply = c.run()
		})
		if allocations > 0 || string(reply) != c.want {
			t.Errorf("%q: %v allocations, for the reply %q", r.call.Args, allocations, reply)
		}
	}
}

func BenchmarkReleaseLock(b *testing.B) {
	r := newRig(b)
	r.do("SET", "lock", "theirs")
	run := r.prepareScript(releaseLock, "1", "lock", "mine")
	for b.Loop() {
		run()
	}
}

func BenchmarkRateLimit(b *testing.B) {
	run := newRig(b).prepareScript(limitRate, "1", "user", "60", "100")
	for b.Loop() {
		run()
	}
}
