package stems

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/sideinfo"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/testkit"
)

var (
	quartet      = band(4, 2*testRateHz)
	stereoGains  = [][]float64{{0.9, 0.2}, {0.5, 0.5}, {0.1, 1.2}, {0.6, -0.3}}
	surroundGain = [][]float64{{0, 0, 1, 0, 0, 0}, {0.7, 0.7, 0, 0, 0, 0}, {0.3, 0, 0, 0, 0.9, 0}, {0, 0.4, 0.4, 0.2, 0, 0.5}}
)

// codedSong is a carrier with what its sources are in it.
type codedSong struct {
	coded
	images song
}

// carriers returns a song of four sources, coded in each way.
func carriers(t testing.TB, s song) map[string]codedSong {
	images, wide := s.placed(stereoGains...), s.placed(surroundGain...)
	return map[string]codedSong{
		"mono":            {s.encode(t, EncodeOptions{}), s},
		"autocorrelation": {s.encode(t, EncodeOptions{Envelope: Autocorrelation}), s},
		"lpc":             {s.encode(t, EncodeOptions{Envelope: LPC}), s},
		"sums":            {s.encode(t, EncodeOptions{Sums: []int{0, 1, 1, 0}, Bands: 9}), s},
		"stereo":          {images.encode(t, EncodeOptions{Stereo: true}), images},
		"stereo-lpc":      {images.encode(t, EncodeOptions{Stereo: true, Envelope: LPC}), images},
		"surround":        {s.encode(t, EncodeOptions{Master: play(wide.sum())}), wide},
	}
}

func TestEveryCarrierIsTheSumAndCanLoseASource(t *testing.T) {
	for name, c := range carriers(t, quartet) {
		t.Run(name, func(t *testing.T) {
			sum := c.images.sum()
			atLeast(t, "SNR of a remix that changes nothing", snrDB(sum, c.remix(t, with())), 100)
			// One gain for all takes the whole signal path.
			quieter := c.remix(t, with(gain("*", -6)))
			for _, x := range quieter {
				scale(x, amplitude(6))
			}
			atLeast(t, "SNR with one gain for all", snrDB(sum, quieter), 100)

			rest := c.images[1:].sum()
			atLeast(t, "gain in SNR from muting", snrDB(rest, c.remix(t, with(mute("a"))))-snrDB(rest, sum), 5)
		})
	}
}

func TestAutocorrelationHelps(t *testing.T) {
	snr := func(e Envelope) float64 {
		return snrDB(quartet[1:].sum(), quartet.encode(t, EncodeOptions{Envelope: e}).remix(t, with(mute("a"))))
	}
	atLeast(t, "gain in SNR", snr(Autocorrelation)-snr(BandPowers), 0.5)
}

func TestQualityRisesWithTheSums(t *testing.T) {
	s, before := band(5, testRateHz), 0.0
	for n := 1; n <= len(s); n++ {
		sums := must(Group(s.open(), s.sources(), n, testEnv))(t)
		snr := snrDB(slices.Concat(s...), s.encode(t, EncodeOptions{Sums: sums}).split(t, None))
		atLeast(t, fmt.Sprintf("SNR with %d sums", n), snr, before+0.5)
		before = snr
	}
	atLeast(t, "SNR with a sum for each source", before, 100)
}

func TestSourcesThatOverlapGetDifferentSums(t *testing.T) {
	early, late := noise(1, 20000), noise(2, 20000)
	clear(early[10000:])
	clear(late[:10000])
	s := monoSong(early, early, late, late)
	if sums := must(Group(s.open(), s.sources(), 2, testEnv))(t); sums[0] == sums[1] || sums[2] == sums[3] {
		t.Errorf("the sums are %v", sums)
	}
}

func TestAMasterIsKeptAndItsGainsAreFound(t *testing.T) {
	images := quartet.placed(stereoGains...)
	master, rest := images.sum(), images[1:].sum()
	blind := quartet.encode(t, EncodeOptions{Master: play(master)})
	if !reflect.DeepEqual(blind.carrier, master) {
		t.Error("the master's samples have changed")
	}
	known := snrDB(rest, images.encode(t, EncodeOptions{Stereo: true}).remix(t, with(mute("a"))))
	atLeast(t, "SNR against that with known gains", snrDB(rest, blind.remix(t, with(mute("a"))))-known, -2)
}

func TestAFaderThatMovesIsFollowed(t *testing.T) {
	images := quartet.placed(stereoGains...)
	for n := range images[0].Frames() {
		right, left := math.Sincos(math.Pi / 2 * float64(n) / float64(images[0].Frames()))
		images[0][0][n], images[0][1][n] = left*quartet[0][0][n], right*quartet[0][0][n]
	}
	master, rest := images.sum(), images[1:].sum()
	muted := quartet.encode(t, EncodeOptions{Master: play(master)}).remix(t, with(mute("a")))
	atLeast(t, "gain in SNR", snrDB(rest, muted)-snrDB(rest, master), 8)
}

func TestAnotherSongsMasterIsWarnedOf(t *testing.T) {
	env := testEnv
	env.Log = new(stage.Log)
	o := EncodeOptions{Sources: quartet.sources(), Master: play(audio.Block{noise(1, 30000), noise(2, 30000)})}
	if c := encodeFrom(t, quartet.open(), o, env); c.carrier.Frames() != 30000 {
		t.Errorf("the carrier has %d frames, and not the master's", c.carrier.Frames())
	}
	if warnings, _ := env.Log.Entries(); len(warnings) != 1 {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestBitRates(t *testing.T) {
	s := append(band(4, 5*testRateHz), audio.NewBlock(1, 5*testRateHz))
	c := s.encode(t, EncodeOptions{})
	var all float64
	costs := must(Describe(section(c.side)))(t)
	for _, cost := range costs {
		all += cost.BitsPerSecond
	}
	// These never rest, and cost more than real songs' sources.
	near(t, "the mean bit rate of a source that plays", all/4, 0, 3000)
	near(t, "that of a silent one", costs[4].BitsPerSecond, 0, 20)
	near(t, "the sources' bit rates together", all, float64(len(c.side))*8/5, 0.01)
}

func TestAGainOnTheCarrierIsUndone(t *testing.T) {
	c := quartet.encode(t, EncodeOptions{})
	var side bytes.Buffer
	if err := Regain(&side, bytes.NewReader(c.side), -7); err != nil {
		t.Fatal(err)
	}
	c.side = side.Bytes()
	scale(c.carrier[0], amplitude(-7))
	atLeast(t, "SNR", snrDB(quartet.sum(), c.remix(t, with())), 100)
}

func TestAnotherCarrierIsRefused(t *testing.T) {
	c := quartet.encode(t, EncodeOptions{})
	c.carrier = audio.Block{instrument(9, c.carrier.Frames())}
	for _, o := range []RemixOptions{with(), with(mute("a"))} {
		if _, err := c.tryRemix(o, testEnv); !errors.Is(err, sideinfo.ErrOtherFile) {
			t.Errorf("got %v", err)
		}
	}
}

func TestResultsDoNotDependOnBlocksThreadsOrPipes(t *testing.T) {
	s := band(4, 50001)
	small := testkit.Fed(testEnv.Backend, func(i *kernel.Info) { i.BlockFrames, i.ChunkFrames = 1024, 300 })
	other := stage.Env{Backend: small, Threads: 3}
	moving := Rule{Name: "a", DelayMS: new(3.0), Moves: []Move{
		{new(0.0), Values{AzimuthDeg: new(30.0)}}, {new(1.0), Values{AzimuthDeg: new(-30.0)}},
	}}
	for _, master := range []audio.Block{nil, s.placed(stereoGains...).sum()} {
		options := func() EncodeOptions {
			if master == nil {
				return EncodeOptions{Sources: s.sources()}
			}
			return EncodeOptions{Sources: s.sources(), Master: testkit.Piped(play(master))}
		}
		want, got := encodeFrom(t, s.open(), options(), testEnv), encodeFrom(t, testkit.Piped(s.open()), options(), other)
		if !bytes.Equal(want.side, got.side) || !reflect.DeepEqual(want.carrier, got.carrier) {
			t.Error("the encodings differ")
		}
		if !reflect.DeepEqual(want.remix(t, with(moving)), must(want.tryRemix(with(moving), other))(t)) {
			t.Error("the remixes differ")
		}
	}
}

func TestOddLengthsAndRates(t *testing.T) {
	for _, rateHz := range []int{8000, 44100, 384000} {
		for _, frames := range []int{0, 1, 512, 9001} {
			s := song{{noise(1, frames)}, {noise(2, frames), noise(3, frames)}, audio.NewBlock(1, frames)}
			src := audio.FromBlock(audio.Format{RateHz: rateHz}, slices.Concat(s...))
			c := encodeFrom(t, src, EncodeOptions{Sources: s.sources(), Stereo: true, Bands: MaxBands, Envelope: Envelope(frames % 3)}, testEnv)
			out := c.remix(t, with(pan("a", 9)))
			if x := slices.Concat(out...); out.Frames() != frames || !(dot(x, x) <= float64(frames)) {
				t.Errorf("%d frames at %d Hz: got %d, with an energy of %g", frames, rateHz, out.Frames(), dot(x, x))
			}
		}
	}
}

func TestAbsurdSamplesAreRefused(t *testing.T) {
	s := monoSong([]float64{1e30, 0})
	e := must(Encode(s.open(), new(bytes.Buffer), EncodeOptions{Sources: s.sources()}, testEnv))(t)
	if _, err := readAll(e); !errors.Is(err, errTooLoud) {
		t.Errorf("got %v", err)
	}
}

func TestAnAllPoleEnvelopeFindsAResonance(t *testing.T) {
	const cells, peak = 56, 17
	shares, got := make([]float64, cells), make([]float64, cells)
	for c := range shares {
		shares[c] = 1 / (1 + math.Pow(float64(c-peak)/2, 2))
	}
	a, f := newAllPole(cells), lpcFrame{pairs: flatPairs()}
	a.fit(&f, shares)
	a.spectrum(got, &f)
	var worst float64
	for c := range got {
		worst = max(worst, math.Abs(10*math.Log10(got[c]/shares[c])))
	}
	near(t, "the worst error in dB", worst, 0, 4)
}
