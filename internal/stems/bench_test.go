package stems

import (
	"io"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
)

const benchSeconds = 10

// crowd is the hardest song: 14 stereo sources that all play in every tile.
func crowd() (s song) {
	for i := range uint64(14) {
		s = append(s, audio.Block{noise(2*i, benchSeconds*testRateHz), noise(2*i+1, benchSeconds*testRateHz)})
	}
	return s
}

func benchmark(b *testing.B, open func() audio.Source) {
	b.ReportAllocs()
	for b.Loop() {
		src := open()
		if err := flow.Drain(src, func(audio.Block) error { return nil }); err != nil {
			b.Fatal(err)
		}
		src.Close()
	}
	b.ReportMetric(benchSeconds*float64(b.N)/b.Elapsed().Seconds(), "×realtime")
}

func BenchmarkEncode(b *testing.B) {
	s := crowd()
	benchmark(b, func() audio.Source {
		return must(Encode(s.open(), io.Discard, EncodeOptions{Sources: s.sources(), Stereo: true}, testEnv))(b)
	})
}

func BenchmarkRemix(b *testing.B) {
	c := crowd().encode(b, EncodeOptions{Stereo: true})
	benchmark(b, func() audio.Source {
		return must(Remix(c.open(), section(c.side), nil, with(mute("a"), pan("b", 6)), testEnv))(b)
	})
}
