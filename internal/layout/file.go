package layout

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/phasemill/phasemill/internal/textfile"
)

const (
	fileVersion = 1

	minSeparationDeg = 0.1
	minDistanceM     = 0.05
	maxDistanceM     = 100
	// maskToleranceDeg is how far a room may stray from a named layout and
	// still carry its channel mask.
	maskToleranceDeg = 20
)

// speakerFile is the stored form of a layout, described in docs/layouts.md.
type speakerFile struct {
	Version  int            `toml:"version"`
	Name     string         `toml:"name"`
	Speakers []speakerEntry `toml:"speaker"`
}

type speakerEntry struct {
	Name         string   `toml:"name"`
	AzimuthDeg   *float64 `toml:"azimuth"`
	ElevationDeg float64  `toml:"elevation"`
	DistanceM    *float64 `toml:"distance"`
	LFE          bool     `toml:"lfe"`
}

func readFile(path string) (Layout, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return Layout{}, err
	}
	return parseFile(path, text)
}

func parseFile(path, text string) (Layout, error) {
	file, err := textfile.DecodeTOML[speakerFile](path, text, fileVersion)
	if err != nil {
		return Layout{}, err
	}
	if n := len(file.Speakers); n > maxSpeakers {
		return Layout{}, fmt.Errorf("%s: %d loudspeakers; the limit is %d", path, n, maxSpeakers)
	}
	l := Layout{Name: printable(cmp.Or(file.Name, filepath.Base(path)))}
	for i, entry := range file.Speakers {
		s, err := entry.speaker(i)
		if err != nil {
			return Layout{}, fmt.Errorf("%s: loudspeaker %d (%s): %w", path, i+1, s.Name, err)
		}
		l.Speakers = append(l.Speakers, s)
	}
	if err := cmp.Or(l.checkPlaces(), l.checkDistances()); err != nil {
		return Layout{}, fmt.Errorf("%s: %w", path, err)
	}
	l.adoptMask()
	return l, nil
}

// printable keeps a name from a file from controlling a terminal.
func printable(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) || unicode.Is(unicode.Join_Control, r) {
			return r
		}
		return unicode.ReplacementChar
	}, strings.TrimSpace(name))
}

// speaker checks the entry. The result has its name even with an error. The
// comparisons are written so that NaN fails them.
func (e speakerEntry) speaker(index int) (Speaker, error) {
	s := Speaker{Name: cmp.Or(printable(e.Name), numberedName(index)), ElevationDeg: e.ElevationDeg, LFE: e.LFE}
	if !(math.Abs(e.ElevationDeg) <= 90) {
		return s, fmt.Errorf("elevation %g is out of range; give degrees from -90 (below) to 90 (overhead)", e.ElevationDeg)
	}
	switch {
	case e.AzimuthDeg == nil && !e.LFE && math.Abs(e.ElevationDeg) != 90:
		return s, errors.New("no azimuth; give one in degrees (0 is ahead, positive is left), or lfe = true for a subwoofer")
	case e.AzimuthDeg == nil:
	case math.Abs(*e.AzimuthDeg) <= 360:
		s.AzimuthDeg = wrapDeg(*e.AzimuthDeg)
	default:
		return s, fmt.Errorf("azimuth %g is out of range; give degrees from -180 to 180 (0 is ahead, positive is left)", *e.AzimuthDeg)
	}
	if e.DistanceM != nil {
		s.DistanceM = *e.DistanceM
		if inRange := s.DistanceM >= minDistanceM && s.DistanceM <= maxDistanceM; !inRange {
			return s, fmt.Errorf("distance %g is out of range; give metres, from %g to %d", s.DistanceM, minDistanceM, maxDistanceM)
		}
	}
	return s, nil
}

// checkPlaces makes sure that there is somewhere to pan to, and that a
// direction picks out one loudspeaker.
func (l Layout) checkPlaces() error {
	channels := l.fullRange()
	if len(channels) == 0 {
		return errors.New("no full-range loudspeaker; add a [[speaker]] table with an azimuth for each one")
	}
	for n, i := range channels {
		for _, j := range channels[:n] {
			if a, b := l.Speakers[j], l.Speakers[i]; separationDeg(a, b) < minSeparationDeg {
				return fmt.Errorf("loudspeakers %d (%s) and %d (%s) are in the same place, at azimuth %g and elevation %g; move or remove one",
					j+1, a.Name, i+1, b.Name, b.AzimuthDeg, b.ElevationDeg)
			}
		}
	}
	return nil
}

func (l Layout) checkDistances() error {
	if !slices.ContainsFunc(l.Speakers, func(s Speaker) bool { return s.DistanceM > 0 }) {
		return nil
	}
	for _, i := range l.fullRange() {
		if s := l.Speakers[i]; s.DistanceM == 0 {
			return fmt.Errorf("loudspeaker %d (%s) has no distance; give one for every loudspeaker, or for none", i+1, s.Name)
		}
	}
	return nil
}

// adoptMask labels the channels as the named layout that l is a copy of, if
// there is one.
func (l Layout) adoptMask() {
	for _, d := range definitions {
		if named := d.layout(); l.matches(named, maskToleranceDeg+epsilonDeg) {
			for i, s := range named.Speakers {
				l.Speakers[i].MaskBit = s.MaskBit
			}
			return
		}
	}
}
