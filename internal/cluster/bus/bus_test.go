package bus

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// captured returns messages that went between real nodes. Their first primary, alpha, had
// slots 0-5460 at epoch 1, until its replica took over; then a fifth node died and was forgotten.
func captured(tb testing.TB, name string) (frames [][]byte) {
	packed, err := os.ReadFile("testdata/" + name + ".gz")
	check(tb, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	check(tb, err)
	data, err := io.ReadAll(reader)
	check(tb, err)
	for len(data) > 0 {
		size := be.Uint32(data[atLength:])
		frames, data = append(frames, data[:size]), data[size:]
	}
	return frames
}

func decoded(tb testing.TB, frame []byte) *Message {
	tb.Helper()
	m := &Message{}
	check(tb, m.Decode(frame))
	return m
}

func ranges(s *Slots) (bounds []int) {
	for first, last := range s.Ranges() {
		bounds = append(bounds, first, last)
	}
	return bounds
}

func TestCapturedMessagesEncodeToTheSameBytes(t *testing.T) {
	for peer, types := range map[string]int{"redis-8.8": 10, "valkey-9.1": 9} {
		byType := map[Type]*Message{}
		for _, frame := range captured(t, peer) {
			m := decoded(t, frame)
			byType[m.Type] = m
			if !bytes.Equal(m.Append(nil), frame) || m.Size() != len(frame) {
				t.Errorf("%s: %v changes in a round trip", peer, m.Type)
			}
		}
		if len(byType) != types {
			t.Fatalf("%s: only %d types", peer, len(byType))
		}
		publish, request, ping, alpha := byType[Publish], byType[AuthRequest], byType[Ping], []int{0, 5460}
		for what, ok := range map[string]bool{
			"publish":   string(publish.Channel) == "news" && string(publish.Payload) == "hello",
			"shard":     peer != "redis-8.8" || string(byType[PublishShard].Payload) == "world",
			"address":   publish.IP.String() == "127.0.0.1" && publish.BusPort == publish.Port+20 && publish.OtherPort == 6380,
			"primary":   publish.Flags.Has(FlagPrimary) && publish.Primary.IsZero() && slices.Equal(ranges(&publish.Slots), alpha),
			"replica":   request.Flags.Has(FlagReplica) && request.Primary == publish.Sender && request.MessageFlags.Has(ForceAck),
			"epochs":    request.ConfigEpoch == 1 && request.CurrentEpoch == 5,
			"claim":     byType[Update].Claim.ConfigEpoch > 0 && slices.Equal(ranges(&byType[Update].Claim.Slots), alpha),
			"forgotten": ping.Extensions.Forgotten[0].ID == byType[Fail].Failed && ping.Extensions.Forgotten[0].TTLSec <= 60,
			"gossip":    ping.Gossip[0].IP.IsLoopback() && ping.Gossip[0].BusPort == ping.Gossip[0].Port+20,
			"secret":    (ping.Extensions.Secret != Secret{}) == (peer == "redis-8.8"),
		} {
			if !ok {
				t.Errorf("%s: %s is misread", peer, what)
			}
		}
	}
}

func TestValkeysOwnEncodings(t *testing.T) {
	frames := captured(t, "valkey-9.1-extras")
	got := decoded(t, frames[0]).Extensions
	if got.Hostname != "a.example" || got.HumanName != "alpha" || got.ShardID.IsZero() || got.Secret != (Secret{}) {
		t.Errorf("among addresses for clients and a zone: %+v", got)
	}
	if _, _, err := Peek(frames[1], 1<<20); !errors.Is(err, ErrMalformed) {
		t.Errorf("a light header, which we never ask for: %v", err)
	}
}

func fullPing() *Message {
	id := NewID([20]byte{1})
	return &Message{
		Sender: id, IPName: "node-1.example", ClusterDown: true, MessageFlags: ExtData,
		Gossip:     []Gossip{{ID: id, IP: netip.MustParseAddr("2001:db8::1"), PingSentSec: 7, Flags: FlagPFail}},
		Extensions: Extensions{Hostname: "a.example", HumanName: "alpha", Forgotten: []Forgotten{{id, 60}}, ShardID: id},
	}
}

func TestMalformedMessagesNameTheirFault(t *testing.T) {
	const gossip, hostname, forgotten = headerSize, headerSize + gossipSize, headerSize + gossipSize + 40
	for _, c := range []struct {
		at         int
		text, want string
	}{
		{0, "GET ", "does not start"},
		{atLength, "\x00\x00\x00\x08", "a length of 8"},
		{atLength, "\xff\xff\xff\xff", "a length of 4294967295"},
		{atLength + 3, "\x00", "not the one that it states"},
		{atVersion, "\x00\x02", "version 2"},
		{atType, "\x00\x03", "for type fail"},
		{atType, "\x00\x04", "do not add up"},
		{atSender, "\n", "sender's ID"},
		{atPrimary + 5, "a", "sender's primary"},
		{atIP, "a b", "sender's address"},
		{atIP, "fe80::1%a\nb\x00", "sender's address"},
		{atIP, strings.Repeat("a", ipSize), "sender's address"},
		{atGossipCount, "\xff\xff", "fewer gossip"},
		{gossip, " ", "gossip entry"},
		{gossip + gossipIP, "\r\n", "gossip entry"},
		{atExtCount, "\x00\x05", "fewer extensions"},
		{atExtCount, "\x00\x03", "goes on"},
		{hostname, "\x00\x00\x00\x00", "impossible length"},
		{hostname, "\x00\x00\x00\x19", "impossible length"},
		{hostname, "\x7f\x00\x00\x00", "impossible length"},
		{hostname + extHeadSize, "a,b=", "type 0"},
		{hostname + extHeadSize, strings.Repeat("a", 16), "type 0"},
		{hostname + 4, "\x00\x02", "type 2"},
		{hostname + 4, "\x00\x03", "type 3"},
		{forgotten + extHeadSize, "-", "type 2"},
	} {
		frame := fullPing().Append(nil)
		copy(frame[c.at:], c.text)
		if err := new(Message).Decode(frame); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q at %d: got %v, want %q", c.text, c.at, err, c.want)
		}
	}
}

func TestHumanNameThatWouldBreakALineIsLeftOut(t *testing.T) {
	m := fullPing()
	m.Extensions.HumanName = "a b\n"
	got := decoded(t, m.Append(nil))
	m.Extensions.HumanName = ""
	if !reflect.DeepEqual(got, m) {
		t.Errorf("got %+v", got.Extensions)
	}
}

func TestDecodedNamesOutliveTheFrame(t *testing.T) {
	frame := fullPing().Append(nil)
	m := decoded(t, frame)
	clear(frame)
	if !reflect.DeepEqual(m, fullPing()) {
		t.Errorf("got %q and %+v", m.IPName, m.Extensions)
	}
}

func TestRoundTripDoesNotAllocate(t *testing.T) {
	var m Message
	var out []byte
	frames := captured(t, "redis-8.8")
	allocations := testing.AllocsPerRun(100, func() {
		for _, frame := range frames {
			check(t, m.Decode(frame))
			out = m.Append(out[:0])
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzDecode(f *testing.F) {
	for _, frame := range append(captured(f, "redis-8.8"), captured(f, "valkey-9.1-extras")...) {
		f.Add(frame)
	}
	f.Add(fullPing().Append(nil))
	f.Fuzz(func(t *testing.T, frame []byte) {
		if len(frame) >= atVersion {
			frame = slices.Clone(frame)
			be.PutUint32(frame[atLength:], uint32(len(frame))) // or few would get past the first check
		}
		var m Message
		if m.Decode(frame) != nil {
			return
		}
		if again := decoded(t, m.Append(nil)); !reflect.DeepEqual(again, &m) {
			t.Errorf("%+v became %+v", &m, again)
		}
		if names := m.IPName + m.Extensions.Hostname + m.Extensions.HumanName; strings.ContainsAny(names, " ,=\"\r\n\x00") {
			t.Errorf("let %q through", names)
		}
	})
}

func TestSlotsAgreeWithAModel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var set Slots
	var model [SlotCount]bool
	for range 100 {
		first, add := max(random.IntN(SlotCount+1000)-1000, 0), random.IntN(2) == 0
		for slot, end := first, min(first+1<<random.IntN(13), SlotCount); slot < end; slot++ {
			model[slot] = add
			if add {
				set.Add(slot)
			} else {
				set.Remove(slot)
			}
		}
		var members, bounds []int
		for slot, in := range model {
			if set.Has(slot) != in {
				t.Fatalf("Has(%d) is wrong", slot)
			}
			if in {
				members = append(members, slot)
			}
			if in && (slot == 0 || !model[slot-1]) {
				bounds = append(bounds, slot)
			}
			if in && (slot == SlotCount-1 || !model[slot+1]) {
				bounds = append(bounds, slot)
			}
		}
		if set.Count() != len(members) || !slices.Equal(slices.Collect(set.All()), members) || !slices.Equal(ranges(&set), bounds) {
			t.Fatalf("got %v, want %v", ranges(&set), bounds)
		}
	}
}
