package stems

import (
	"bytes"
	"flag"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/sideinfo"
)

var freeze = flag.Bool("freeze", false, "write the samples of side information that are missing from testdata")

// frozenSNRs are what muting the first source gave when each sample was frozen.
// They show that the numbers still mean what they meant.
var frozenSNRs = map[string]float64{
	"mono": 8.43, "autocorrelation": 12.26, "lpc": 8.14, "sums": 18.01, "stereo": 23.65, "stereo-lpc": 21, "surround": 34.29,
}

func TestFrozenSideInformationStillDecodes(t *testing.T) {
	for name, c := range carriers(t, band(4, 20000)) {
		path := filepath.Join("testdata", "v1-"+name+".side")
		if _, err := os.Stat(path); err != nil && *freeze {
			if err := os.WriteFile(path, c.side, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		c.side = must(os.ReadFile(path))(t)
		near(t, name, snrDB(c.images[1:].sum(), c.remix(t, with(mute("a")))), frozenSNRs[name], 0.02)
	}
}

// wrap puts a header and data of any content in a container with good checksums.
func wrap(channels uint8, params, data []byte, frames int64) ([]byte, error) {
	var side bytes.Buffer
	h := sideinfo.Header{Method: sideinfo.Stems, Version: formatVersion, RateHz: testRateHz, Channels: int(channels), Params: params}
	w, err := sideinfo.NewWriter(&side, h)
	if err != nil {
		return nil, err
	}
	for _, b := range data {
		w.Coder().Raw(int(b), 8)
	}
	err = w.Close(frames)
	return side.Bytes(), err
}

func FuzzSideInformation(f *testing.F) {
	const frames = 1500
	for _, c := range carriers(f, band(4, frames)) {
		info := must(sideinfo.Describe(bytes.NewReader(c.side)))(f)
		f.Add(uint8(info.Channels), info.Params, bytes.Repeat(c.side, 8))
	}
	f.Fuzz(func(t *testing.T, channels uint8, params, data []byte) {
		side, err := wrap(channels, params, data, frames)
		if err != nil {
			return
		}
		if _, err := Describe(section(side)); err != nil {
			return
		}
		c := coded{audio.Format{RateHz: testRateHz}, audio.NewBlock(int(channels), frames), side}
		copy(c.carrier[0], noise(1, frames))
		out, err := c.tryRemix(with(at("*", 10, 0)), testEnv)
		if err != nil {
			t.Fatal(err)
		}
		if energy := dot(out[0], out[0]); energy-energy != 0 {
			t.Errorf("the output has an energy of %g", energy)
		}
		if err := Regain(io.Discard, bytes.NewReader(side), 1); err != nil {
			t.Error(err)
		}
	})
}

func TestTheFrozenSceneStillOpens(t *testing.T) {
	rules := must(ReadScene("testdata/scene-v1.toml"))(t)
	got := must(resolve(rules, []string{"bass", "Vox lead", "vox 2", "synth"}))(t)
	want := []mix{
		{delayMS: 0.5, curves: curves{gainSetting: {{0, -1}}, panSetting: {{0, -6}}}},
		{curves: curves{gainSetting: {{0, 2}}, azimuthSetting: {{0, 10}}, elevationSetting: {{0, 15}}, distanceSetting: {{0, 3}}}},
		{muted: true, curves: curves{gainSetting: {{0, 2}}, azimuthSetting: {{0, 10}}, elevationSetting: {{0, 15}}, distanceSetting: {{0, 3}}}},
		{curves: curves{gainSetting: {{0, -1}}, azimuthSetting: {{0, 0}, {4, 360}}, elevationSetting: {{4, 0}, {6.5, 90}}}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	for seconds, azimuthDeg := range map[float64]float64{-1: 0, 1: 90, 4: 360, 9: 360} {
		near(t, "azimuth", got[3].placeAt(seconds).azimuthDeg, azimuthDeg, 0)
	}
}

func TestFaultsInAScene(t *testing.T) {
	const source, move = "[[source]]\nname = 'a'\n", "[[source.move]]\n"
	for text, want := range map[string]string{
		"version = 2":                                    "version 2",
		"[[source]]\ngain = 1":                           "no name",
		source + "gian = 1":                              "gain",
		source + "gain = nan":                            "must be from -120 to 40 dB",
		source + "pan = 1\nazimuth = 2":                  "both a pan and a position",
		source + move + "azimuth = 1":                    "no time",
		source + move + "time=1\ndistance=0":             "move 1: distance is 0",
		source + move + "time = 2\n" + move + "time = 1": "in order",
	} {
		if _, err := parseScene("scene.toml", text); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "scene.toml") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestNamesMatchAsTextBeforeGlobs(t *testing.T) {
	names := []string{"gtr 1", "gtr [1]", "Cafe\u0301", "a/b"}
	for pattern, want := range map[string][]int{"gtr [1]": {1}, "GTR*": {0, 1}, "café": {2}, "*": {0, 1, 2, 3}, "[": nil} {
		if got := matching(pattern, names); !reflect.DeepEqual(got, want) {
			t.Errorf("%q matches %v, want %v", pattern, got, want)
		}
	}
}

func FuzzScene(f *testing.F) {
	f.Add(string(must(os.ReadFile("testdata/scene-v1.toml"))(f)))
	s := monoSong(noise(1, 600))
	f.Fuzz(func(t *testing.T, text string) {
		rules, err := parseScene("scene.toml", text)
		if err != nil {
			return
		}
		for i := range rules {
			rules[i].Name = "a"
		}
		out := s.mix(t, with(rules...))
		if energy := dot(out[0], out[0]); energy-energy != 0 {
			t.Errorf("the output has an energy of %g", energy)
		}
	})
}
