package stereo

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/testkit"
)

func TestMonoComesBackAsItWas(t *testing.T) {
	x := scene(1, 1)[0]
	for n := range x {
		x[n] = math.Round(x[n]*(1<<23)) / (1 << 23)
	}
	eachSetting(t, func(t *testing.T, o Options) {
		c := encode(t, audio.Block{x, x}, o)
		if !reflect.DeepEqual(c.decode(t, Adaptive), audio.Block{x, x}) {
			t.Error("other samples came back")
		}
		if got := c.bitsPerSecond(); got > 800 {
			t.Errorf("%.0f b/s for no image", got)
		}
	})
}

func TestMonoAfterWideSoundComesBack(t *testing.T) {
	x, tone := scene(2, 1), signal(2, func(t float64) float64 { return 0.3 * math.Sin(2*math.Pi*1500*t) })
	x[0], x[1] = append(x[0], tone...), append(x[1], tone...)
	y := encode(t, x, defaults).decode(t, Adaptive)
	if got := testkit.SNRDB(x.Slice(nil, 2*rateHz, 3*rateHz), y.Slice(nil, 2*rateHz, 3*rateHz)); got < 60 {
		t.Errorf("%.1f dB, want 60", got)
	}
}

func TestOppositeChannelsDoNotCancel(t *testing.T) {
	left := scene(1, 1)[0]
	x := audio.Block{left, times(-1, left)}
	eachSetting(t, func(t *testing.T, o Options) {
		c := encode(t, x, o)
		within(t, "the carrier's level", decibels(power(c.carrier...)/power(x...)), 0, 0.05)
		if got := testkit.SNRDB(x, c.decode(t, Adaptive)); got < 50 {
			t.Errorf("%.1f dB, want 50", got)
		}
	})
}

// The OPD is most sensitive with opposite channels, the first about 7 dB down.
func TestNoBalanceOfOppositeChannelsCancels(t *testing.T) {
	s := noise(1, 1, 0.9)
	for gainDB := -12.0; gainDB <= 3; gainDB += 0.5 {
		x := audio.Block{times(math.Pow(10, gainDB/20), s), blend(-1, s, 0.03, noise(2, 1, 0.9))}
		c := encode(t, x, defaults)
		within(t, fmt.Sprintf("at %g dB, the carrier's level", gainDB), decibels(power(c.carrier...)/power(x...)), 0, 0.5)
		within(t, fmt.Sprintf("at %g dB, the decoded level", gainDB), decibels(power(c.decode(t, Adaptive)...)/power(x...)), 0, 0.5)
	}
}

func TestLevelsAndCoherenceComeBack(t *testing.T) {
	a, b := noise(1, 2, 0.8), noise(2, 2, 0.8)
	eachSetting(t, func(t *testing.T, o Options) {
		for _, want := range []struct{ ildDB, icc float64 }{{0, 0}, {6, 0.6}, {-13, 0.84}, {2, -0.6}, {22, 1}} {
			x := audio.Block{times(math.Pow(10, want.ildDB/20), a), blend(want.icc, a, math.Sqrt(1-want.icc*want.icc), b)}
			c := encode(t, x, o)
			y := c.decode(t, Adaptive)
			within(t, fmt.Sprint(want, ": ILD"), decibels(power(y[0])/power(y[1])), want.ildDB, 0.75)
			within(t, fmt.Sprint(want, ": ICC"), correlation(y[0], y[1]), want.icc, 0.15)
			within(t, fmt.Sprint(want, ": level"), decibels(power(y...)/power(x...)), 0, 0.35)
			within(t, fmt.Sprint(want, ": carrier"), decibels(power(c.carrier...)/power(x...)), 0, 0.35)
		}
	})
}

// A click keeps its side and its time, wherever in a frame it falls.
func TestAnOnsetTakesItsOwnPlace(t *testing.T) {
	const length, near = 200, 1024
	for at := 10 * frameSamples; at < 11*frameSamples; at += 150 {
		x := audio.Block{times(0.1, noise(1, 0.7, 0.5)), make([]float64, int(0.7*rateHz))}
		copy(x[1][at:], times(4, noise(2, 0.1, 0)[:length]))
		y := encode(t, x, defaults).decode(t, Adaptive)
		if got := decibels(power(y[1][at:at+length]) / power(y[0][at:at+length])); got < 10 {
			t.Errorf("at %d: the click is only %.1f dB to the right", at, got)
		}
		if got := decibels(power(y[0][at-2*near:at-near/2]) / power(y[1][at-2*near:at-near/2])); got < 20 {
			t.Errorf("at %d: the sound before the click is only %.1f dB to the left", at, got)
		}
	}
}

func TestEachChannelKeepsItsPlace(t *testing.T) {
	const turn = 12000
	for channels := 3; channels <= MaxChannels; channels++ {
		x := audio.NewBlock(channels, channels*turn)
		for c := range x {
			copy(x[c][c*turn:], noise(uint64(c), 0.2, 0.7))
		}
		for o := defaults; o.CarrierChannels <= 2; o.CarrierChannels++ {
			y := encode(t, x, o).decode(t, Adaptive)
			for c := range x {
				heard := y.Slice(nil, c*turn, (c+1)*turn)
				name := fmt.Sprintf("%d onto %d, channel %d", channels, o.CarrierChannels, c)
				within(t, name, decibels(power(heard[c])/power(x[c])), 0, 0.2)
				if rest := power(heard...)*float64(channels) - power(heard[c]); decibels(power(heard[c])/rest) < 30 {
					t.Errorf("%s is %.1f dB above the others", name, decibels(power(heard[c])/rest))
				}
			}
		}
	}
}

func TestDiffuseSurroundStaysDiffuse(t *testing.T) {
	x := make(audio.Block, 6)
	for c := range x {
		x[c] = times(1/float64(1+c%3), noise(uint64(c), 2, 0.5))
	}
	for o := defaults; o.CarrierChannels <= 2; o.CarrierChannels++ {
		y := encode(t, x, o).decode(t, Adaptive)
		for c := range x {
			within(t, fmt.Sprintf("onto %d, the level of %d", o.CarrierChannels, c), decibels(power(y[c])/power(x[c])), 0, 0.6)
			for other := range c {
				within(t, fmt.Sprintf("onto %d, the correlation of %d and %d", o.CarrierChannels, other, c), correlation(y[c], y[other]), 0, 0.25)
			}
		}
	}
}

func TestABusyTrackKeepsToItsBudget(t *testing.T) {
	x := audio.Block{noise(1, 6, 0), noise(2, 6, 0)}
	for c := range x {
		for n := range x[c] {
			x[c][n] *= math.Exp(-float64(n%(4100+1700*c)) / 600)
		}
	}
	if got := encode(t, x, defaults).bitsPerSecond(); got > 3000 {
		t.Errorf("%.0f b/s", got)
	}
}
