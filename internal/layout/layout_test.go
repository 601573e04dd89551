package layout

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func named(t testing.TB, name string) Layout {
	t.Helper()
	l, err := Parse(name)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }

func TestOrderAndMask(t *testing.T) {
	for _, c := range []struct {
		name, order string
		mask        uint32
	}{
		{"mono", "FC", 0x4},
		{"2.0", "FL FR", 0x3},
		{"QUAD", "FL FR BL BR", 0x33},
		{"quad(side)", "FL FR SL SR", 0x603},
		{"4.0", "FL FR FC BC", 0x107},
		{"5.1", "FL FR FC LFE BL BR", 0x3F},
		{"5.1-side", "FL FR FC LFE SL SR", 0x60F},
		{"6.1", "FL FR FC LFE BC SL SR", 0x70F},
		{"7.1(wide)", "FL FR FC LFE BL BR FLC FRC", 0xFF},
		{"7.1.4", "FL FR FC LFE BL BR SL SR TFL TFR TBL TBR", 0x2D63F},
		{"9.1.6", "FL FR FC LFE BL BR SL SR TFL TFR TBL TBR WL WR TSL TSR", 0x2D63F},
		{"22.2", "FL FR FC LFE1 BL BR FLc FRc BC LFE2 SiL SiR TpFL TpFR TpFC TpC TpBL TpBR TpSiL TpSiR TpBC BtFC BtFL BtFR", 0x1FF},
	} {
		l := named(t, c.name)
		if got := strings.Join(l.ChannelNames(), " "); got != c.order || l.Mask() != c.mask {
			t.Errorf("%s: %s, mask %#x", c.name, got, l.Mask())
		}
	}
}

func TestEveryMaskComesBack(t *testing.T) {
	for _, d := range definitions {
		l, ok := FromMask(d.layout().Mask(), len(d.layout().Speakers))
		if ok != (d.rest == nil) || ok && l.Name != d.name {
			t.Errorf("%s came back as %q", d.name, l.Name)
		}
	}
	if l, _ := FromMask(0x803, 3); l.Name != "FL+FR+TC" || l.Mask() != 0x803 {
		t.Errorf("got %+v", l)
	}
}

func TestResolve(t *testing.T) {
	for _, c := range []struct {
		mask     uint32
		channels int
		name     string
		warns    bool
	}{
		{0x603, 4, "quad(side)", false}, {0x0F, 4, "3.1", false}, {0x107, 4, "4.0", false},
		{0, 1, "mono", false}, {0x1, 1, "mono", false}, {0x8, 1, "mono", false}, {0, 2, "stereo", false}, {0x4, 2, "stereo", false},
		{0, 4, "quad", true}, {0, 6, "5.1", true}, {0x80000000, 8, "7.1", true}, {0x63F, 6, "5.1", true},
	} {
		if l, warning, err := Resolve(c.mask, c.channels); l.Name != c.name || (warning != "") != c.warns || err != nil {
			t.Errorf("%+v: got %q, %q, %v", c, l.Name, warning, err)
		}
	}
	for _, c := range []struct {
		mask     uint32
		channels int
		want     string
	}{
		{0, 12, "12 channels and no channel mask; say which layout it is, for example --from 7.1.4"},
		{0x63F, 10, "labels only 8; say which layout it is, for example --from 7.1.2 or --from 5.1.4"},
		{0x3F, 8, "labels only 6"}, {0, 9, "--from FILE.toml"}, {0, 0, "no channel mask"},
	} {
		_, _, err := Resolve(c.mask, c.channels)
		wantError(t, err, c.want)
	}
}

func TestParseErrors(t *testing.T) {
	for arg, want := range map[string]string{"sterio": "did you mean stereo?", "5,1": "did you mean 5.1?", "atmos": "7.1.4", "none.TOML": "open none.TOML"} {
		_, err := Parse(arg)
		wantError(t, err, want)
	}
}

func TestVersion1FileStillOpens(t *testing.T) {
	l := named(t, "testdata/room-v1.toml")
	if want := (Speaker{Name: "Rs", AzimuthDeg: -115, DistanceM: 1.25, MaskBit: bitBR}); l.Name != "Studio B" || l.Speakers[5] != want || l.Mask() != 0x3F {
		t.Errorf("got %+v", l)
	}
	want := []Trim{NoTrim, NoTrim, {0.001, 0.8628}, NoTrim, {1.25 / 343, 0.5}, {1.25 / 343, 0.5}}
	got := convert(t, named(t, "7.1"), l, Gains{}).Trims
	if !slices.EqualFunc(got, want, func(a, b Trim) bool { return near(a.DelayS, b.DelayS, 1e-12) && near(a.Gain, b.Gain, 1e-12) }) {
		t.Errorf("trims %v, want %v", got, want)
	}
}

func TestAFileInAnotherOrderHasNoMask(t *testing.T) {
	l, err := parseFile("f", `speaker = [{azimuth = 30, name = "\u001b[2J"}, {azimuth = 0}, {azimuth = -30}]`)
	if err != nil || l.Mask() != 0 || !slices.Equal(l.ChannelNames(), []string{"\uFFFD[2J", "ch2", "ch3"}) {
		t.Errorf("got %+v, %v", l, err)
	}
}

func TestFileErrors(t *testing.T) {
	for speakers, want := range map[string]string{
		`{azimuth = 180, name = "a"}, {azimuth = -180}`: "loudspeakers 1 (a) and 2 (ch2) are in the same place",
		`{elevation = 90}, {azimuth = 9, elevation=90}`: "same place",
		`{azimuth = 1, distance = 2}, {azimuth = 9}`:    "loudspeaker 2 (ch2) has no distance",
		`{azimuth = 1, distance = 250}`:                 "give metres",
		`{azimuth = nan}`:                               "azimuth NaN is out of range",
		`{azimuth = 0, elevation = 91}`:                 "elevation 91 is out of range",
		`{name = "L"}`:                                  "loudspeaker 1 (L): no azimuth",
		`{lfe = true}`:                                  "no full-range loudspeaker",
		`{azimut = 3}`:                                  `f:1: unknown key "azimut"; did you mean "azimuth"?`,
		strings.Repeat(`{azimuth = 3},`, 65):            "the limit is 64",
	} {
		_, err := parseFile("f", "speaker = ["+speakers+"]")
		wantError(t, err, want)
	}
}

func FuzzSpeakerFile(f *testing.F) {
	f.Add("version = 1\n[[speaker]]\nazimuth = 30\nelevation = -5\ndistance = 2\n[[speaker]]\nlfe = true")
	f.Add("speaker = [{azimuth = 90}, {azimuth = -90}, {elevation = 90}]")
	f.Fuzz(func(t *testing.T, text string) {
		if l, err := parseFile("f", text); err == nil {
			checkUsable(t, l)
		}
	})
}
