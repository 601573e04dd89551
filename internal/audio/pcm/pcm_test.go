package pcm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/phasemill/phasemill/internal/audio"
)

// eachShape calls f with every writable codec, at awkward sizes.
func eachShape(f func(c Codec, channels, frames int)) {
	codecs := []Codec{
		{Kind: Unsigned, Bytes: 1, Bits: 8}, {Bytes: 1, Bits: 8}, {Bytes: 2, Bits: 12}, {Bytes: 2, Bits: 16},
		{Bytes: 3, Bits: 20}, {Bytes: 3, Bits: 24}, {Bytes: 4, Bits: 24}, {Bytes: 4, Bits: 32},
		{Kind: Float, Bytes: 4, Bits: 32}, {Kind: Float, Bytes: 8, Bits: 64},
	}
	for _, c := range codecs {
		for _, c.BigEndian = range []bool{false, true} {
			for _, channels := range []int{1, 2, 3, 4, 5, 6, 7, 8, 24, 64} {
				for _, frames := range []int{0, 1, 8, 9, 31, 5000 / channels} {
					f(c, channels, frames)
				}
			}
		}
	}
}

func randomBlock(rng *rand.Rand, channels, frames int) audio.Block {
	edges := []float64{0, 1, -1, 1e-20, 1e300, -1e300, 0x1p-16, 0x3p-16, -0x1p-24, 0x3p-32, 1 - 0x1p-40}
	b := audio.NewBlock(channels, frames)
	for _, samples := range b {
		for i := range samples {
			samples[i] = 2.2*rng.Float64() - 1.1
			if rng.IntN(8) == 0 {
				samples[i] = edges[rng.IntN(len(edges))]
			}
		}
	}
	return b
}

func TestKernelsMatchPortableCode(t *testing.T) {
	const guard = 3
	rng := rand.New(rand.NewPCG(1, 2))
	eachShape(func(c Codec, channels, frames int) {
		stride, slack := channels*c.Bytes, rng.IntN(2)*slackBytes
		size := frames * stride
		src := randomBlock(rng, channels, frames+2*guard)
		want := make([]byte, size+stride)
		for ch := range src {
			c.packChannel(want[ch*c.Bytes:], src[ch][guard:guard+frames], stride)
		}
		fence := bytes.Repeat([]byte{0xA5}, 32)
		got := slices.Concat(fence, make([]byte, size+slack), fence)
		c.Pack(got[32:32+size+slack], src, guard, guard+frames)
		if !bytes.Equal(got[32:32+size], want[:size]) || !bytes.HasPrefix(got, fence) || !bytes.HasSuffix(got, fence) {
			t.Fatalf("%+v, %d×%d: Pack differs", c, channels, frames)
		}

		back := audio.NewBlock(channels, frames+2*guard)
		for ch := range src {
			copy(back[ch], src[ch])
			c.unpackChannel(src[ch][guard:guard+frames], want[ch*c.Bytes:], stride)
		}
		finite := c.Unpack(back, guard, guard+frames, got[32:32+size+slack])
		if !finite || !slices.EqualFunc(back, src, slices.Equal) {
			t.Fatalf("%+v, %d×%d: Unpack differs", c, channels, frames)
		}
	})
}

func TestKnownValues(t *testing.T) {
	for _, test := range []struct {
		codec  Codec
		stored string
		want   []float64
	}{
		{Codec{Kind: Unsigned, Bytes: 1, Bits: 8}, "\x00\x80\xff", []float64{-1, 0, 127. / 128}},
		{Codec{Bytes: 3, Bits: 24}, "\x01\x00\x00\x00\x00\x80", []float64{0x1p-23, -1}},
		{Codec{Bytes: 2, Bits: 16, BigEndian: true}, "\x40\x00\xff\xff", []float64{0.5, -0x1p-15}},
		{Codec{Bytes: 5, Bits: 40}, "\x01\x00\x00\x00\x40", []float64{0.5 + 0x1p-39}},
		{Codec{Kind: ALaw, Bytes: 1, Bits: 8}, "\xd5\x2a", []float64{8. / 32768, -32256. / 32768}},
		{Codec{Kind: MuLaw, Bytes: 1, Bits: 8}, "\xff\x00", []float64{0, -32124. / 32768}},
	} {
		got := audio.NewBlock(1, len(test.want))
		test.codec.Unpack(got, 0, len(test.want), []byte(test.stored))
		if !slices.Equal(got[0], test.want) {
			t.Errorf("%v: got %v, want %v", test.codec, got[0], test.want)
		}
	}
}

func TestPackRoundsAndSaturates(t *testing.T) {
	got := make([]byte, 10)
	Codec{Bytes: 2, Bits: 16, BigEndian: true}.Pack(got, audio.Block{{1, -2, 0.6 / 32768, -0.4 / 32768, 2.5 / 32768}}, 0, 5)
	if want := "\x7f\xff\x80\x00\x00\x01\x00\x00\x00\x02"; string(got) != want {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestNonFiniteSampleIsLocated(t *testing.T) {
	const channels, frames = 7, 21
	for at := range channels * frames {
		stored := make([]byte, 4*channels*frames)
		bad := []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[at%3]
		binary.LittleEndian.PutUint32(stored[4*at:], math.Float32bits(float32(bad)))
		_, err := NewDecoder(bytes.NewReader(stored), Codec{Kind: Float, Bytes: 4, Bits: 32}, frames).Read(audio.NewBlock(channels, frames))
		if want := fmt.Sprintf("frame %d of channel %d is %v", at/channels, at%channels+1, bad); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("got %v, want %q", err, want)
		}
	}
}

func TestStreamsSpanPieces(t *testing.T) {
	const channels, frames = 6, 20001
	c := Codec{Kind: Float, Bytes: 8, Bits: 64}
	want := randomBlock(rand.New(rand.NewPCG(3, 4)), channels, frames)
	var stored bytes.Buffer
	e := NewEncoder(&stored, c)
	if err := errors.Join(e.Encode(want), e.Flush()); err != nil {
		t.Fatal(err)
	}
	for _, announced := range []int64{frames, audio.UnknownLength} {
		got := audio.NewBlock(channels, frames+1)
		n, err := NewDecoder(iotest.HalfReader(bytes.NewReader(stored.Bytes())), c, announced).Read(got)
		if err != nil || !slices.EqualFunc(got.Slice(nil, 0, n), want, slices.Equal) {
			t.Errorf("announced %d: read %d frames that differ, error %v", announced, n, err)
		}
		_, err = NewDecoder(bytes.NewReader(stored.Bytes()[:stored.Len()-3]), c, announced).Read(got)
		if !errors.Is(err, ErrTruncated) {
			t.Errorf("announced %d, cut short: got %v", announced, err)
		}
	}
}

func TestConversionDoesNotAllocate(t *testing.T) {
	c, b, stored := Codec{Bytes: 3, Bits: 24}, audio.NewBlock(6, 1001), make([]byte, 18*1001)
	if n := testing.AllocsPerRun(10, func() { c.Pack(stored, b, 0, 1001); c.Unpack(b, 0, 1001, stored) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkConvert(b *testing.B) {
	const frames = 1024
	for _, e := range []audio.Encoding{{Bits: 16}, {Bits: 24}, {Bits: 32, Float: true}} {
		for _, channels := range []int{2, 6, 8, 24} {
			c, block := For(e, false), audio.NewBlock(channels, frames)
			stored := make([]byte, frames*channels*c.Bytes+slackBytes)
			run := func(name string, f func()) {
				b.Run(fmt.Sprintf("%s/%v/%d", name, c, channels), func(b *testing.B) {
					for b.Loop() {
						f()
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*frames), "ns/frame")
				})
			}
			run("unpack", func() { c.Unpack(block, 0, frames, stored) })
			run("pack", func() { c.Pack(stored, block, 0, frames) })
		}
	}
}
