package stems

import (
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/phasemill/phasemill/internal/textfile"
)

const sceneVersion = 1

// Rule sets the mix of the sources that its name matches. Later rules override
// earlier ones, setting by setting.
type Rule struct {
	// Name is a source's name or a glob.
	Name    string   `toml:"name"`
	Mute    *bool    `toml:"mute"`
	DelayMS *float64 `toml:"delay"`
	Values
	// Moves are the values at given times, in order. They are linear in between.
	Moves []Move `toml:"move"`
}

// Values are the settings that may change with time. Nil leaves one as it is.
type Values struct {
	GainDB       *float64 `toml:"gain"`
	PanDB        *float64 `toml:"pan"`
	AzimuthDeg   *float64 `toml:"azimuth"`
	ElevationDeg *float64 `toml:"elevation"`
	DistanceM    *float64 `toml:"distance"`
}

// Move gives values at one time.
type Move struct {
	Seconds *float64 `toml:"time"`
	Values
}

// setting numbers the fields of Values.
type setting int

const (
	gainSetting setting = iota
	panSetting
	azimuthSetting
	elevationSetting
	distanceSetting
	settingCount
)

func (v Values) list() [settingCount]*float64 {
	return [...]*float64{v.GainDB, v.PanDB, v.AzimuthDeg, v.ElevationDeg, v.DistanceM}
}

// bounds is the range of a number that a user gives.
type bounds struct {
	name, unit string
	lo, hi     float64
}

var (
	settingBounds = [settingCount]bounds{
		{"gain", "dB", -120, 40}, {"pan", "dB", -120, 120},
		{"azimuth", "degrees", -360000, 360000}, {"elevation", "degrees", -90, 90}, {"distance", "m", 0.1, 1000},
	}
	delayBounds = bounds{"delay", "ms", -100, 100}
	timeBounds  = bounds{"time", "s", 0, 1e6}
)

func (b bounds) check(v *float64) error {
	if v != nil && !(*v >= b.lo && *v <= b.hi) {
		return fmt.Errorf("%s is %g, and must be from %.10g to %.10g %s", b.name, *v, b.lo, b.hi, b.unit)
	}
	return nil
}

func (v Values) check() error {
	for s, value := range v.list() {
		if err := settingBounds[s].check(value); err != nil {
			return err
		}
	}
	return nil
}

// Check reports the first fault in the rule.
func (r Rule) Check() error {
	if r.Name == "" {
		return errors.New("a source has no name; give it one, or * for all")
	}
	if err := r.checkValues(); err != nil {
		return fmt.Errorf("source %q: %w", r.Name, err)
	}
	return nil
}

func (r Rule) checkValues() error {
	if err := errors.Join(r.check(), delayBounds.check(r.DelayMS)); err != nil {
		return err
	}
	for i, m := range r.Moves {
		switch err := errors.Join(m.check(), timeBounds.check(m.Seconds)); {
		case err != nil:
			return fmt.Errorf("move %d: %w", i+1, err)
		case m.Seconds == nil:
			return fmt.Errorf("move %d has no time; give it one, in seconds", i+1)
		case i > 0 && *m.Seconds <= *r.Moves[i-1].Seconds:
			return fmt.Errorf("move %d is at %g s, which is not after the one before; put the moves in order", i+1, *m.Seconds)
		}
	}
	if c := r.curves(); c[panSetting] != nil && c.placed() {
		return errors.New("it has both a pan and a position; keep one")
	}
	return nil
}

// curves returns the rule's values over time. One that is given beside moves is
// where they start from.
func (r Rule) curves() (c curves) {
	for s, value := range r.list() {
		if value != nil {
			c[s] = curve{{0, *value}}
		}
	}
	for _, m := range r.Moves {
		for s, value := range m.list() {
			if value != nil {
				c[s] = append(c[s], point{*m.Seconds, *value})
			}
		}
	}
	return c
}

type sceneFile struct {
	Version int    `toml:"version"`
	Sources []Rule `toml:"source"`
}

// ReadScene returns the rules of a scene file, checked.
func ReadScene(path string) ([]Rule, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseScene(path, text)
}

func parseScene(path, text string) ([]Rule, error) {
	scene, err := textfile.DecodeTOML[sceneFile](path, text, sceneVersion)
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(text) == "" {
		return nil, fmt.Errorf("%s: the scene is empty; give it a [[source]] table", path)
	}
	for _, r := range scene.Sources {
		if err := r.Check(); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return scene.Sources, nil
}

// curve is a value over time. Nil is zero throughout, and means "not set".
type curve []point

type point struct{ seconds, value float64 }

func (c curve) at(seconds float64) float64 {
	if c == nil {
		return 0
	}
	// after is the first point that is later than seconds.
	after, _ := slices.BinarySearchFunc(c, seconds, func(p point, t float64) int { return 2*index(p.seconds > t) - 1 })
	a, b := c[max(after-1, 0)], c[min(after, len(c)-1)]
	if a == b {
		return a.value
	}
	return a.value + (b.value-a.value)*(seconds-a.seconds)/(b.seconds-a.seconds)
}

type curves [settingCount]curve

// placed reports whether any part of a position is set.
func (c *curves) placed() bool {
	return c[azimuthSetting] != nil || c[elevationSetting] != nil || c[distanceSetting] != nil
}

// moves reports whether the pan or the position changes.
func (c *curves) moves() bool {
	return slices.ContainsFunc(c[panSetting:], func(c curve) bool { return len(c) > 1 })
}

// visitPath calls visit with times that are at most a degree, or a decibel of
// pan, apart along the source's way.
func (c *curves) visitPath(visit func(seconds float64)) {
	const mostSteps = 1 << 14
	visit(0)
	for _, points := range c[panSetting:distanceSetting] {
		for i := 1; i < len(points); i++ {
			a, b := points[i-1], points[i]
			steps := min(math.Ceil(math.Abs(b.value-a.value)), mostSteps)
			for step := 0.0; step <= steps; step++ {
				visit(a.seconds + (b.seconds-a.seconds)*step/max(steps, 1))
			}
		}
	}
}

// mix is what the rules make of one source.
type mix struct {
	muted   bool
	delayMS float64
	curves
}

func (m *mix) apply(r Rule) {
	if r.Mute != nil {
		m.muted = *r.Mute
	}
	if r.DelayMS != nil {
		m.delayMS = *r.DelayMS
	}
	given := r.curves()
	// A pan and a position replace each other.
	if given.placed() {
		m.curves[panSetting] = nil
	} else if given[panSetting] != nil {
		clear(m.curves[azimuthSetting:])
	}
	for s, c := range given {
		if c != nil {
			m.curves[s] = c
		}
	}
}

// resolve returns the mix of each of the named sources.
func resolve(rules []Rule, names []string) ([]mix, error) {
	mixes := make([]mix, len(names))
	for _, r := range rules {
		matched := matching(r.Name, names)
		if matched == nil {
			return nil, fmt.Errorf("no source matches %q; the sources are %s", r.Name, quoted(names))
		}
		for _, i := range matched {
			mixes[i].apply(r)
		}
	}
	return mixes, nil
}

func quoted(names []string) string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = strconv.Quote(name)
	}
	return strings.Join(list, ", ")
}

// matching returns the name that pattern is, or else those that it matches as a
// glob. Neither case nor the way in which accents are composed counts.
func matching(pattern string, names []string) (matched []int) {
	// A glob's * stops at a slash, which means nothing in a name.
	fold := func(s string) string { return strings.ReplaceAll(strings.ToLower(norm.NFC.String(s)), "/", "\x00") }
	pattern = fold(pattern)
	for i, name := range names {
		if fold(name) == pattern {
			return []int{i}
		}
		if ok, _ := path.Match(pattern, fold(name)); ok {
			matched = append(matched, i)
		}
	}
	return matched
}
