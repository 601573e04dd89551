package phasemill_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/audio/meta"
)

func TestClippingIsNeverSilent(t *testing.T) {
	s := newStudio(t)
	hot := sine(float32s, 2, 96000, -12)
	for n := 48000; n < 48480; n++ {
		hot.samples[0][n] *= 8 // to +6.06 dB
	}
	in := s.save("in.wav", hot)

	result, out := s.convert("in.wav", phasemill.Output{Path: "out.wav", Bits: "f64"})
	if !out.equal(in) || result.Limiter != nil {
		t.Error("a float output lost its peaks")
	}

	result, out = s.convert("in.wav", phasemill.Output{Path: "out.wav", Bits: "24"})
	s.mentions(result.Warnings, "the limiter took off up to 6.06 dB")
	s.near("the reduction", result.Limiter.MaxReductionDB, 6.06, 0.01)
	s.near("the limited peak", out.peakDB(), 0, 0.01)
	s.near("a sample far from the peak", out.samples[0][1000], in.samples[0][1000], 1e-7)

	result, out = s.convert("in.wav", phasemill.Output{Path: "out.wav", Bits: "24", Clip: "gain"})
	s.mentions(result.Warnings, "lowered by 6.06 dB")
	s.near("the lowered peak", out.peakDB(), 0, 0.001)
	s.near("a lowered sample", out.samples[0][1000], in.samples[0][1000]*math.Pow(10, result.GainDB/20), 1e-7)

	s.refuses("in.wav", recipeOf(phasemill.Output{Path: "x.wav", Bits: "24", Clip: "error"}), phasemill.Options{}, "would clip at 1.000 s")
	s.holds("in.wav", "out.wav")
}

func TestTruePeakIsACeilingAndNothingMore(t *testing.T) {
	s := newStudio(t)
	// Its samples are 3 dB below its crests.
	in := s.save("in.wav", generate(int16s, 2, 24000, func(n int) float64 {
		return 0.7 * math.Sin(math.Pi*float64(n)/24000) * math.Sin(math.Pi/2*float64(n)+math.Pi/4)
	}))
	for _, o := range []phasemill.Output{{}, {Bits: "f32"}, {Clip: "gain"}, {LoudnessLUFS: new(-3.0)}} {
		o.Path, o.TruePeakDBTP = "out.wav", new(-5.0)
		result, _ := s.convert("in.wav", o)
		s.near("the true peak", *result.TruePeakDBTP, -5, 0.1)
		s.mentions(result.Warnings, "under -5 dBTP")
	}
	if result, out := s.convert("in.wav", phasemill.Output{Path: "out.wav", TruePeakDBTP: new(-1.0)}); !out.equal(in) || !result.BitExact {
		t.Errorf("a track within its ceiling was changed: %+v", result)
	}
}

func TestLoudnessIsOneGain(t *testing.T) {
	s := newStudio(t)
	in := s.save("in.wav", sine(int24s, 2, 48000, -33))
	result, out := s.convert("in.wav", phasemill.Output{Path: "out.wav", LoudnessLUFS: new(-23.0)})
	s.near("the gain", result.GainDB, 10, 0.02)
	s.near("the loudness", *result.LoudnessLUFS, -23, 0.001)
	for n, v := range in.samples[1] {
		if math.Abs(out.samples[1][n]-v*math.Pow(10, result.GainDB/20)) > 1e-7 {
			t.Fatalf("frame %d had another gain", n)
		}
	}

	// The LFE does not count, and the surrounds count 1.5 dB more.
	s.save("in.wav", sine(int24s, 6, 48000, -33).withMask(mask51))
	result, _ = s.convert("in.wav", phasemill.Output{Path: "out.wav", LoudnessLUFS: new(-23.0)})
	s.near("the gain of 5.1", result.GainDB, 10-10*math.Log10((3+2*1.41)/2), 0.02)
}

func TestEmptyTinyAndSilentTracksKeepTheirLength(t *testing.T) {
	s := newStudio(t)
	for _, in := range []track{noise(int24s, 2, 0, 0), noise(int24s, 2, 1, 0.5), noise(int24s, 2, 48000, 0)} {
		s.save("in.wav", in)
		for _, o := range []phasemill.Output{{Path: "out.wav", Clip: "gain"}, {Path: "out.flac", Bits: "16"}, {Path: "out.aiff", RateHz: 96000}} {
			o.LoudnessLUFS, o.TruePeakDBTP = new(-23.0), new(-1.0)
			result, out := s.convert("in.wav", o)
			s.mentions(result.Warnings, "no loudness")
			if want := in.Frames * int64(out.RateHz) / 48000; result.Frames != want || result.GainDB != 0 || result.LoudnessLUFS != nil {
				t.Errorf("%d frames gave %+v", in.Frames, result)
			}
			if math.IsInf(in.peakDB(), -1) && (!math.IsInf(out.peakDB(), -1) || result.TruePeakDBTP != nil) {
				t.Errorf("%s: silence came out at %g dB", o.Path, out.peakDB())
			}
		}
	}
}

func TestDitherIsAddedWhereRoundingCanBeHeard(t *testing.T) {
	s := newStudio(t)
	s.save("24.wav", sine(int24s, 1, 4800, -100)) // below half a step of 16 bits
	s.save("16.wav", sine(int16s, 1, 4800, -20))
	for _, c := range []struct {
		input string
		o     phasemill.Output
		want  string
	}{
		{"24.wav", phasemill.Output{Bits: "16"}, "tpdf"},
		{"24.wav", phasemill.Output{Bits: "16", Dither: "shaped"}, "shaped"},
		{"24.wav", phasemill.Output{Bits: "16", Dither: "off"}, ""},
		{"24.wav", phasemill.Output{GainDB: -1}, ""},
		{"24.wav", phasemill.Output{GainDB: -1, Dither: "tpdf"}, "tpdf"},
		{"16.wav", phasemill.Output{GainDB: -1}, "tpdf"},
		{"16.wav", phasemill.Output{RateHz: 44100}, "tpdf"},
	} {
		c.o.Path = "out.wav"
		result, out := s.convert(c.input, c.o)
		if silent := math.IsInf(out.peakDB(), -1); result.Dither != c.want || silent != (c.o.Dither == "off") {
			t.Errorf("%s with %+v: dither %q, peak %g dB", c.input, c.o, result.Dither, out.peakDB())
		}
	}
}

// Offsets in a bext chunk.
const (
	bextTime     = 338
	bextVersion  = 346
	bextLoudness = 412
)

func TestMetadataFollowsTheRateAndTheLevel(t *testing.T) {
	s := newStudio(t)
	le := binary.LittleEndian
	bext := make([]byte, 602)
	le.PutUint64(bext[bextTime:], 96000*3600)
	le.PutUint16(bext[bextVersion:], 2)
	cue := append(le.AppendUint32(nil, 1), make([]byte, 24)...)
	le.PutUint32(cue[24:], 9600)

	in := generate(int24s, 1, 96001, func(n int) float64 { return 0.01 * math.Sin(float64(n)/8) })
	in.RateHz, in.samples[0][9600] = 96000, 0.1
	in.metadata.Add(meta.Chunk{Family: meta.RIFF, ID: "bext", Place: meta.BeforeAudio, Data: bext})
	in.metadata.Add(meta.Chunk{Family: meta.RIFF, ID: "cue ", Place: meta.AfterAudio, Data: cue})
	s.save("in.wav", in)

	for _, path := range []string{"out.wav", "out.flac"} {
		o := phasemill.Output{Path: path, RateHz: 48000, LoudnessLUFS: new(-30.0)}
		_, out := s.convert("in.wav", o)
		chunk := func(id string) []byte {
			chunks := out.metadata.Chunks()
			return chunks[slices.IndexFunc(chunks, func(c meta.Chunk) bool { return c.ID == id })].Data
		}
		got := [...]int{
			out.samples.Frames(), slices.Index(out.samples[0], slices.Max(out.samples[0])), int(le.Uint32(chunk("cue ")[24:])),
			int(le.Uint64(chunk("bext")[bextTime:])), int(int16(le.Uint16(chunk("bext")[bextLoudness:]))),
		}
		if want := [...]int{48001, 4800, 4800, 48000 * 3600, -3000}; got != want {
			t.Errorf("%s: length, impulse, cue, time and loudness are %d, want %d", path, got, want)
		}
		measured := s.read(path)
		if s.process("in.wav", recipeOf(o), phasemill.Options{Overwrite: true}); !bytes.Equal(s.read(path), measured) {
			t.Errorf("%s depends on Options.Measure", path)
		}
	}
}

func TestAnAlbumSharesOneGain(t *testing.T) {
	s := newStudio(t)
	s.save("loud.wav", sine(int24s, 2, 48000, -20))
	s.save("soft.wav", sine(int24s, 2, 48000, -26))
	s.save("gap.wav", noise(int24s, 2, 48000, 0))
	recipe := recipeOf(
		phasemill.Output{Path: "a.wav", LoudnessLUFS: new(-16.0), Album: true},
		phasemill.Output{Path: "b.wav", LoudnessLUFS: new(-16.0), Album: true, Clip: "gain", TruePeakDBTP: new(-18.0)},
		phasemill.Output{Path: "c.wav", LoudnessLUFS: new(-16.0)},
	)
	var tracks, received []phasemill.Levels
	for _, input := range []string{"loud.wav", "soft.wav", "gap.wav"} {
		levels, err := phasemill.MeasureLevels(t.Context(), input, recipe, phasemill.Options{})
		s.must(err)
		tracks = append(tracks, levels)
	}
	s.holds("gap.wav", "loud.wav", "soft.wav")
	message, err := json.Marshal(tracks)
	s.must(err)
	s.must(json.Unmarshal(message, &received))
	album, err := recipe.ForAlbum(received)
	s.must(err)

	albumLUFS := -20 + 10*math.Log10((1+math.Pow(10, -0.6))/2)
	for input, ownLUFS := range map[string]float64{"loud.wav": -20, "soft.wav": -26} {
		results := s.process(input, album, phasemill.Options{Overwrite: true})
		s.near("the album's gain", results[0].GainDB, -16-albumLUFS, 0.02)
		s.near("the gain that its peak allows", results[1].GainDB, 2, 0.1)
		s.near("the track's gain", results[2].GainDB, -16-ownLUFS, 0.02)
		if results[1].GainDB != album.Outputs[1].GainDB {
			t.Errorf("%s left the album's gain: %+v", input, results[1])
		}
	}
	_, err = recipe.ForAlbum([]phasemill.Levels{{}})
	s.fails(err, "another recipe")
}

func TestALoudnessThatLimitingSpoilsIsWarnedOf(t *testing.T) {
	s := newStudio(t)
	s.save("in.wav", sine(int24s, 2, 48000, -33))
	loud := recipeOf(phasemill.Output{Path: "out.wav", LoudnessLUFS: new(-3.0), TruePeakDBTP: new(-6.0)})
	s.mentions(s.process("in.wav", loud, phasemill.Options{})[0].Warnings, "LUFS, and not -3")
}
