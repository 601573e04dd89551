package flac

import (
	"bytes"
	"io"
	"path/filepath"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/testkit"
)

// recordings runs a benchmark on real audio, in 16 bits and scaled to fill 24.
func recordings(b *testing.B, run func(b *testing.B, f audio.Format, samples audio.Block)) {
	for _, name := range []string{"surround/decoded_theatre_5.1", "stereo/jazz_vibe_ace"} {
		samples, f, err := decode(readFile(b, testkit.Shared(b, "corpus", name+".flac")), 1)
		check(b, err)
		measure := func(b *testing.B) {
			b.ReportAllocs()
			run(b, f, samples)
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(samples)*samples.Frames()), "ns/sample")
		}
		b.Run(filepath.Base(name)+"/16", measure)
		for _, channel := range samples {
			for i := range channel {
				channel[i] *= 0.9137
			}
		}
		f.Encoding.Bits = 24
		b.Run(filepath.Base(name)+"/24", measure)
	}
}

func BenchmarkDecode(b *testing.B) {
	recordings(b, func(b *testing.B, f audio.Format, samples audio.Block) {
		stream, dst := readFile(b, encodeFile(b, f, samples)), audio.NewBlock(f.Channels, 2048)
		for b.Loop() {
			d, err := NewDecoder(bytes.NewReader(stream), 1)
			for err == nil {
				_, err = d.Read(dst)
			}
			if !isEOF(err) {
				b.Fatal(err)
			}
			d.Close()
		}
	})
}

// BenchmarkEncode writes to a pipe, and so leaves out the MD5.
func BenchmarkEncode(b *testing.B) {
	recordings(b, func(b *testing.B, f audio.Format, samples audio.Block) {
		for b.Loop() {
			encodeTo(b, io.Discard, f, samples, 1, 2048)
		}
	})
}
