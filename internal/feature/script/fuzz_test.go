package script

import (
	"encoding/json"
	"strings"
	"testing"
)

// expectSound runs a script that returns 1, or fails for bad input.
func expectSound(t *testing.T, r *rig, source string, args ...string) (accepted bool) {
	t.Helper()
	reply := r.do(append([]string{"EVAL", source, "0"}, args...)...)
	if reply != ":1\r\n" && reply[0] != '-' {
		t.Fatalf("%q gave %q", args, reply)
	}
	return reply[0] != '-'
}

func FuzzJSON(f *testing.F) {
	for _, seed := range []string{`{"a":[1,-2.5e3,null,true],"b":{}}`, `"\ud83d\ude00\n"`, `[0x1F,nan,+1]`, `[[`, `"\u12`, "-"} {
		f.Add(seed)
	}
	r := newRig(f)
	const stable = `cjson.encode_invalid_numbers(true)
		local text = cjson.encode(cjson.decode(ARGV[1]))
		local ok, again = pcall(cjson.decode, text)
		return ok and cjson.encode(again) == text and 1 or text`
	f.Fuzz(func(t *testing.T, text string) {
		// Go takes lone surrogates, and more depth.
		if !expectSound(t, r, stable, text) && json.Valid([]byte(text)) && !strings.Contains(text, `\u`) && len(text) < 2000 {
			t.Fatalf("%q is JSON, but was refused", text)
		}
	})
}

func FuzzMessagePack(f *testing.F) {
	for _, seed := range []string{"\x92\x01\xa1a", "\x81\xa1k\xcb\x3f\xf8\x00\x00\x00\x00\x00\x00", "\xdd\xff\xff\xff\xff", "\xd3\x80", "\x81\xc0\x01"} {
		f.Add(seed)
	}
	r := newRig(f)
	const stable = `local _, value = cmsgpack.unpack_one(ARGV[1])
		local data = cmsgpack.pack(value)
		local ok, offset = pcall(cmsgpack.unpack_one, data)
		return (offset == -1 or offset == 'table index is nil') and 1 or data` // a key that is too deep is packed as nil
	f.Fuzz(func(t *testing.T, data string) { expectSound(t, r, stable, data) })
}

func FuzzStruct(f *testing.F) {
	f.Add(">I2bc0s", "\x01\x02\x02abcd\x00", 1)
	f.Add("!4bi32dx", strings.Repeat("\xff", 64), 3)
	f.Add("lc0", strings.Repeat("\xff", 16), 1)
	r := newRig(f)
	const within = `local values = {struct.unpack(ARGV[1], ARGV[2], #ARGV[3])}
		local after = values[#values]
		return after >= #ARGV[3] and after <= math.max(#ARGV[2] + 1, #ARGV[3]) and 1 or tostring(after)`
	f.Fuzz(func(t *testing.T, format, data string, start int) {
		expectSound(t, r, within, format, data, strings.Repeat("x", start&63))
	})
}
