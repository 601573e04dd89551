package file

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

// fuzzContainer checks that whatever can be read can be corrected, written in
// any container, and read again with the same samples.
func fuzzContainer(f *testing.F, seeds ...[]byte) {
	f.Setenv("PATH", "") // ffmpeg is not what is under test
	for _, seed := range seeds {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, data []byte, piped bool) {
		var in io.Reader = bytes.NewReader(data)
		if piped {
			in = pipe(data)
		}
		r, err := NewReader(in, Options{})
		if err != nil {
			return
		}
		defer r.Close()
		tr := track{format: r.Format(), samples: audio.NewBlock(r.Format().Channels, 256)}
		n, err := r.Read(tr.samples)
		if err != nil && !errors.Is(err, io.EOF) {
			return
		}
		tr.samples, tr.format.Frames, tr.format.RateHz = tr.samples.Slice(nil, 0, n), int64(n), 44100
		tr.meta = r.Metadata().Correct(meta.Change{Old: r.Format(), New: tr.format, GainChanged: piped}, nil)
		for _, c := range allContainers {
			if fit, _ := Fit(c, tr.format.Encoding); c != FLAC || fit == tr.format.Encoding && tr.format.Channels <= 8 {
				wantSamples(t, decode(t, encode(t, c, tr)), tr)
			}
		}
	})
}

func shortAlbum() track {
	tr := noise(2, 8, audio.Encoding{Bits: 16})
	tr.meta = album().meta
	tr.meta.SetSideInfo(section([]byte("side")))
	return tr
}

func FuzzWAV(f *testing.F) {
	fuzzContainer(f, broadcastWave(), encode(f, WAV, shortAlbum()), rf64("RF64", extensibleFormat(3, 1, 4, 32, 4), make([]byte, 8)),
		wave64(pcmFormat(1, 2), chunk("data", 1)), append([]byte(id3Title), riff(chunk("data", 1), pcmFormat(1, 1))...),
		bigChunk("RIFX", "WAVE", bigChunk("fmt ", formatFields(be, 7, 1, 1, 8)), bigChunk("data", 0), bigChunk("LIST", "adtl", bigChunk("ltxt", 1, 2))))
}

func FuzzAIFF(f *testing.F) {
	b := audio.NewBlock(3, 2)
	fuzzContainer(f, convert(f, broadcastWave(), AIFF), encode(f, AIFF, shortAlbum()),
		aifc("sowt", b, 16, stored(le, b, 2), bigChunk("CHAN", 114<<16|3, 0, 0), bigChunk("COMT", uint16(1), 0, uint16(0), uint16(2), "hi")))
}

func FuzzFLACMetadata(f *testing.F) {
	fuzzContainer(f, convert(f, broadcastWave(), FLAC), encode(f, FLAC, shortAlbum()))
}
