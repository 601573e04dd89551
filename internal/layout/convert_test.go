package layout

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func convert(t testing.TB, from, to Layout, gains Gains) Conversion {
	t.Helper()
	c, err := Convert(from, to, gains)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func equalWithin(a, b Matrix, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool {
		return slices.EqualFunc(x, y, func(p, q float64) bool { return near(p, q, tolerance) })
	})
}

func TestStandardMatricesAreExact(t *testing.T) {
	const h = minus3DB
	bs775 := Matrix{{1, 0, h, 0, h, 0}, {0, 1, h, 0, 0, h}}
	for pair, want := range map[[2]string]Matrix{
		{"5.1", "stereo"}:       bs775,
		{"5.1(side)", "stereo"}: bs775,
		{"5.1", "mono"}:         {{h, h, 1, 0, 0.5, 0.5}},
		{"stereo", "mono"}:      {{h, h}},
		{"mono", "stereo"}:      {{h}, {h}},
		{"mono", "3.0"}:         {{0}, {0}, {1}},
		{"quad", "stereo"}:      {{1, 0, h, 0}, {0, 1, 0, h}},
		{"4.0", "stereo"}:       {{1, 0, h, 0.5}, {0, 1, h, 0.5}},
		{"stereo", "2.1"}:       {{1, 0}, {0, 1}, {0, 0}},
		{"7.1", "5.1"}: {
			{1, 0, 0, 0, 0, 0, 0, 0}, {0, 1, 0, 0, 0, 0, 0, 0}, {0, 0, 1, 0, 0, 0, 0, 0},
			{0, 0, 0, 1, 0, 0, 0, 0}, {0, 0, 0, 0, 1, 0, 1, 0}, {0, 0, 0, 0, 0, 1, 0, 1},
		},
	} {
		if got := convert(t, named(t, pair[0]), named(t, pair[1]), Gains{}); !equalWithin(got.Matrix, want, 0) {
			t.Errorf("%v:\n%v", pair, got)
		}
	}
}

// room returns loudspeakers at pairs of azimuth and elevation.
func room(deg ...float64) Layout {
	l := Discrete(len(deg) / 2)
	for i := range l.Speakers {
		l.Speakers[i].AzimuthDeg, l.Speakers[i].ElevationDeg = deg[2*i], deg[2*i+1]
	}
	return l
}

func TestWhereOneChannelGoes(t *testing.T) {
	const h = minus3DB
	type gains = map[string]float64
	for _, c := range []struct {
		from, input string
		to          Layout
		want        gains
		equaliser   Equaliser
	}{
		{"5.1", "BL", named(t, "7.1"), gains{"SL": 1}, Flat},
		{"6.1", "BC", named(t, "5.1"), gains{"BL": h, "BR": h}, Flat},
		{"7.1-wide", "FLC", named(t, "5.1"), gains{"FL": h, "FC": h}, Flat},
		{"7.1.4", "TFL", named(t, "5.1"), gains{"FL": 0.85}, UpperFrontToMiddle},
		{"7.1.4", "TBR", named(t, "stereo"), gains{"FR": 0.85 * h}, UpperSurroundToMiddle},
		{"7.1.4", "TBL", named(t, "5.1.2"), gains{"TFL": h}, Flat},
		{"22.2", "FL", named(t, "stereo"), gains{"FL": 1}, Flat},
		{"22.2", "FL", named(t, "5.1"), gains{"FL": 0.8315, "BL": 0.5556}, Flat},
		{"22.2", "LFE2", named(t, "5.1"), gains{"LFE": 1}, Flat},
		{"22.2", "BtFL", named(t, "5.1"), gains{"FL": 1}, Flat},
		{"22.2", "TpC", named(t, "5.1.4"), gains{"TFL": 0.4, "TFR": 0.4, "TBL": 0.4, "TBR": 0.4}, TopToUpper},
		{"22.2", "TpC", named(t, "mono"), gains{"FC": 0.8}, TopToMiddle},
		// An uneven pair does not pull the centre to one side.
		{"5.1", "FC", room(20, 0, -40, 0), gains{"ch1": 0.8660, "ch2": 0.5}, Flat},
		// Front heights come down rather than go behind.
		{"5.1.4", "TFL", room(30, 0, -30, 0, 120, 40, -120, 40), gains{"ch1": 0.85}, UpperFrontToMiddle},
		// A pair above a screen serves left and right better than the centre below it.
		{"stereo", "FR", room(0, 0, 30, 25, -30, 25), gains{"ch3": 1}, Flat},
	} {
		from := named(t, c.from)
		got, i := convert(t, from, c.to, Gains{}), from.channelNamed(c.input)
		for o, s := range c.to.Speakers {
			if !near(got.Matrix[o][i], c.want[s.Name], 1e-4) || c.want[s.Name] != 0 && got.Equalisers[o][i] != c.equaliser {
				t.Errorf("%s of %s to %s:\n%v", c.input, c.from, s.Name, got)
			}
		}
	}
}

func mirrorOf(t *testing.T, l Layout, channel int) int {
	s := l.Speakers[channel]
	if s.LFE {
		return channel
	}
	s.AzimuthDeg = -s.AzimuthDeg
	mirror := slices.IndexFunc(l.Speakers, func(o Speaker) bool { return !o.LFE && separationDeg(s, o) < epsilonDeg })
	if mirror < 0 {
		t.Fatalf("%s: %s has no mirror image", l.Name, s.Name)
	}
	return mirror
}

// checkLevels holds each input but an LFE between -7.5 and 0 dB in all.
func checkLevels(t *testing.T, c Conversion) {
	t.Helper()
	for i, s := range c.From.Speakers {
		power := 0.0
		for o, row := range c.Matrix {
			power += row[i] * row[i]
			if row[i] < 0 || row[i] > 0 && s.LFE != c.To.Speakers[o].LFE {
				t.Fatalf("%s feeds the wrong output of %+v:\n%v", s.Name, c.To, c)
			}
		}
		if inRange := power > 0.18 && power < 1+1e-9; !s.LFE && !inRange {
			t.Fatalf("%s has power %g in %+v:\n%v", s.Name, power, c.To, c)
		}
	}
}

func TestEveryPairOfNamedLayouts(t *testing.T) {
	for _, a := range definitions {
		for _, b := range definitions {
			c := convert(t, a.layout(), b.layout(), Gains{})
			checkLevels(t, c)
			for o, row := range c.Matrix {
				mirrored := c.Matrix[mirrorOf(t, c.To, o)]
				for i, g := range row {
					crosses := g != 0 && c.From.Speakers[i].side()*c.To.Speakers[o].side() < 0
					if !near(g, mirrored[mirrorOf(t, c.From, i)], 1e-12) || crosses || a.name == b.name && (g == 1) != (o == i) {
						t.Fatalf("%s to %s, output %d, input %d:\n%v", a.name, b.name, o, i, c)
					}
				}
			}
		}
	}
}

func TestMoreChannelsInventNothing(t *testing.T) {
	chain := strings.Fields("stereo 3.0 5.0 5.1 7.1 7.1.2 7.1.4 9.1.6 22.2")
	for n, from := range chain {
		for _, to := range chain[n:] {
			c := convert(t, named(t, from), named(t, to), Gains{})
			used := slices.DeleteFunc(slices.Concat(c.Matrix...), func(g float64) bool { return g == 0 })
			if len(used) != len(c.From.Speakers) || slices.Min(used) != 1 || c.Dropped() != nil {
				t.Errorf("%s to %s:\n%v", from, to, c)
			}
		}
	}
}

// checkUsable converts to and from l, and pans round it.
func checkUsable(t *testing.T, l Layout) {
	t.Helper()
	all := named(t, "22.2")
	checkLevels(t, convert(t, all, l, Gains{}))
	checkLevels(t, convert(t, l, all, Gains{}))
	checkLevels(t, convert(t, l, named(t, "stereo"), Gains{}))
	checkPanner(t, l)
}

func TestAnyRoomWorks(t *testing.T) {
	for _, l := range []Layout{
		room(77, 0), room(0, 90), room(0, 90, 0, -90), room(90, 0, -90, 0), room(0, 0, 180, 0), room(0, 0, 0, 10),
		room(40, 0, 50, 0, 60, 0), room(45, 40, -45, 40), room(0, 80, 180, 80), room(0, -40, 180, 40), room(0, 0, 0.11, 0, 0.22, 0),
	} {
		checkUsable(t, l)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		// A coarse grid gives the ties and flat faces that real rooms have.
		gridDeg := []float64{0.01, 15, 45}[rng.IntN(3)]
		spanDeg, heightDeg := 180*rng.Float64(), 90*float64(rng.IntN(3))/2
		var deg []float64
		for range 1 + rng.IntN(14) {
			azimuth, elevation := spanDeg*(2*rng.Float64()-1), heightDeg*(2*rng.Float64()-1)
			more := append(slices.Clone(deg), gridDeg*math.Round(azimuth/gridDeg), gridDeg*math.Round(elevation/gridDeg))
			if room(more...).checkPlaces() == nil {
				deg = more
			}
		}
		checkUsable(t, room(deg...))
	}
}

func TestGains(t *testing.T) {
	from, stereo := named(t, "5.1"), named(t, "stereo")
	c := convert(t, from, stereo, Gains{CentreDB: new(0.0), SurroundDB: new(math.Inf(-1)), LFEDB: new(-20.0)})
	if !equalWithin(c.Matrix, Matrix{{1, 0, 1, 0.1, 0, 0}, {0, 1, 1, 0.1, 0, 0}}, 1e-12) || c.Notes != nil {
		t.Errorf("got\n%v%v", c, c.Notes)
	}
	c = convert(t, from, named(t, "mono"), Gains{CentreDB: new(-20.0), SurroundDB: new(0.0), LFEDB: new(-3.0)})
	if !equalWithin(c.Matrix, Matrix{{0.7071, 0.7071, 0.1414, 1, 0.7071, 0.7071}}, 1e-4) {
		t.Errorf("got\n%v", c)
	}
	c = convert(t, from, stereo, Gains{CentreDB: new(-3.0), SurroundDB: new(-3.0)})
	if !equalWithin(c.Matrix, convert(t, from, stereo, Gains{}).Matrix, 0) {
		t.Errorf("-3 dB is not the default:\n%v", c)
	}
	c = convert(t, named(t, "7.1"), from, Gains{new(1.0), new(1.0), new(1.0)})
	if len(c.Notes) != 3 || slices.Max(slices.Concat(c.Matrix...)) != 1 {
		t.Errorf("got\n%v%v", c, c.Notes)
	}
	_, err := Convert(from, stereo, Gains{LFEDB: new(math.NaN())})
	wantError(t, err, "--lfe-gain NaN is out of range")
	_, err = Convert(Layout{}, stereo, Gains{})
	wantError(t, err, "--from")
}

func TestEqualisers(t *testing.T) {
	for _, c := range []struct {
		e      Equaliser
		hz, db float64
	}{
		{Flat, 1000, 0}, {UpperFrontToMiddle, 0, 1}, {UpperFrontToMiddle, 12000, -1}, {UpperSurroundToMiddle, -12000, -2.5},
		{TopToUpper, 0, 0.7}, {TopToUpper, 200, -5.30}, {TopToMiddle, 5000, 1.57},
	} {
		if got := 20 * math.Log10(c.e.Gain(c.hz)); !near(got, c.db, 0.02) {
			t.Errorf("%v at %g Hz: %.2f dB, want %g", c.e, c.hz, got, c.db)
		}
	}
}

func TestConversionAsText(t *testing.T) {
	to := room(30, 0, -30, 0)
	to.Speakers[0].DistanceM, to.Speakers[1].DistanceM = 3.43, 6.86
	const want = `     FL  FR      FC  LFE      BL      BR     TFL     TFR
ch1   1   0  0.7071    0  0.7071       0  0.8500       0
ch2   0   1  0.7071    0       0  0.7071       0  0.8500
# equalised, upper front to middle: TFL TFR
# dropped: LFE
# distance trim, ch1: 10.00 ms, -6.02 dB
`
	c := convert(t, named(t, "5.1.2"), to, Gains{})
	if c.String() != want {
		t.Errorf("got\n%v", c)
	}
	if m, err := parseMatrix("f", want, c.From, c.To); err != nil || !equalWithin(m, c.Matrix, 1e-4) {
		t.Errorf("read back as %v, %v", m, err)
	}
}
