package stems

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/phasemill/phasemill/internal/audio/file"
	"github.com/phasemill/phasemill/internal/testkit"
)

func TestRealSongsLoseTheirVocals(t *testing.T) {
	for name, leastDB := range map[string]float64{"lithium": 17, "francium": 14} {
		var s song
		var rules []Rule
		for i, path := range must(filepath.Glob(testkit.Shared(t, "corpus", "stems", name, "*.flac")))(t) {
			s = append(s, must(readAll(must(file.Open(path, file.Options{}))(t)))(t))
			if strings.Contains(filepath.Base(path), "vox") {
				rules = append(rules, mute(s.sources()[i].Name))
			}
		}
		for _, inStereo := range []bool{false, true} {
			c, o := s.encode(t, EncodeOptions{Stereo: inStereo}), RemixOptions{Rules: rules, Fold: !inStereo}
			snr := snrDB(s.mix(t, o), c.remix(t, with(rules...)))
			atLeast(t, name+" SNR", snr, leastDB)
			leastDB = snr // which the stereo carrier must match
			kbitsPerSource := float64(len(c.side)*8*testRateHz) / float64(1000*len(s)*c.carrier.Frames())
			near(t, name+" kbit/s", kbitsPerSource, 0, 2.5*float64(len(c.carrier)))
		}
	}
}
