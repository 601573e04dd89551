package stems

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/binaural"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/layout"
	"github.com/phasemill/phasemill/internal/stage"
)

// Renderer says how sources reach the outputs.
type Renderer int

// The renderers.
const (
	Panning    Renderer = iota // VBAP among loudspeakers
	WaveField                  // a loudspeaker array
	Headphones                 // the head model
)

// RemixOptions are the settings of a remix.
type RemixOptions struct {
	Rules    []Rule
	Renderer Renderer
	// To is the loudspeakers. If it is not known, they are the input's, or
	// stereo if that is mono and a rule needs two.
	To layout.Layout
	// Fold makes every source mono first, as a mono carrier does.
	Fold bool
	// Decorrelation, unless it is Direct, mixes pseudo-sources.
	Decorrelation Decorrelation
}

// Remixed is the output of a remix.
type Remixed struct {
	audio.Source
	// Untouched says that the samples are the carrier's.
	Untouched bool
	// Summary says what is done, a line for each source.
	Summary string
}

// Remix mixes the sources that a carrier holds. carrierLayout is asked only if
// their images are wider than stereo. On failure src is left open.
func Remix(src audio.Source, side *io.SectionReader, carrierLayout func() (layout.Layout, error), o RemixOptions, env stage.Env) (Remixed, error) {
	format := src.Format()
	r, err := openSide(side, format)
	if err != nil {
		return Remixed{}, err
	}
	image := []layout.Layout{mono, stereo}[min(r.channels, 2)-1]
	if r.channels > 2 {
		if image, err = carrierLayout(); err != nil {
			return Remixed{}, err
		}
	}
	d, err := newDesk(o, r.names(), slices.Repeat([]layout.Layout{image}, len(r.sources)), amplitude(-r.gainDB), format)
	if err != nil {
		return Remixed{}, err
	}
	if r.gainDB != 0 {
		env.Log.Note(fmt.Sprintf("the gain of %+.2f dB that the carrier was given has been undone", r.gainDB))
	}
	s := newSynthesis(r.header, len(d.buses), d.feeds, o.Decorrelation, groupByAzimuth(d.mixes))
	links := []link{checkAgainst(side)}
	untouched := r.sums == 1 && s.layers() == 1 && d.changesNothing(image)
	if untouched {
		links = append(links, relabel(inLayout(format, d.stage)))
	} else {
		links = append(append(links, s.decode(r, env)), d.render(env)...)
	}
	out, err := pipeline(src, links...)
	return Remixed{out, untouched, d.summary(r.names())}, err
}

// MixStems is Remix for real sources.
func MixStems(src audio.Source, sources []Source, o RemixOptions, env stage.Env) (Remixed, error) {
	names, layouts := make([]string, len(sources)), make([]layout.Layout, len(sources))
	for i, s := range sources {
		var err error
		if layouts[i], err = layoutOf(s); err != nil {
			return Remixed{}, err
		}
		names[i] = s.Name
	}
	d, err := newDesk(o, names, layouts, 1, src.Format())
	if err != nil {
		return Remixed{}, err
	}
	out, err := pipeline(withinRange(src), append([]link{feedPatch(d.mixer, sources, src.Format()).on(env)}, d.render(env)...)...)
	return Remixed{Source: out, Summary: d.summary(names)}, err
}

// desk is a mixer with the way from its buses to the outputs.
type desk struct {
	*mixer
	renderer Renderer
	array    *array // for WaveField
	mixes    []mix
	in       audio.Format
}

func newDesk(o RemixOptions, names []string, layouts []layout.Layout, makeUp float64, in audio.Format) (*desk, error) {
	if err := checkRate(in.RateHz); err != nil {
		return nil, err
	}
	mixes, err := resolve(o.Rules, names)
	if err != nil {
		return nil, err
	}
	d := &desk{renderer: o.Renderer, mixes: mixes, in: in}
	if err := d.setStage(o, layouts); err != nil {
		return nil, err
	}
	for i := range mixes {
		if err := d.add(&mixes[i], layouts[i], makeUp, o.Fold); err != nil {
			return nil, err
		}
	}
	if len(d.buses) == 0 {
		d.busFor(bus{}) // to carry the silence
	}
	return d, nil
}

func (d *desk) setStage(o RemixOptions, layouts []layout.Layout) (err error) {
	if d.renderer != Panning && slices.ContainsFunc(d.mixes, func(m mix) bool { return m.delayMS != 0 }) {
		return errors.New("binaural and wave field synthesis take their delays from the sources' positions; leave out the delay")
	}
	stage, ownBus := o.To, (func(*mix) bool)(nil)
	switch {
	case d.renderer == WaveField:
		// Sources that keep their image play from two virtual loudspeakers.
		stage, ownBus = stereo, func(*mix) bool { return true }
		if d.array, err = newArray(o.To); err != nil {
			return err
		}
	case d.renderer == Headphones:
		stage, ownBus = sphere(), func(m *mix) bool { return !m.moves() }
	case !stage.Known():
		stage = defaultStage(d.mixes, layouts, o.Fold)
	}
	d.mixer, err = newMixer(stage, d.in.RateHz)
	d.ownBus = ownBus
	return err
}

func defaultStage(mixes []mix, layouts []layout.Layout, fold bool) layout.Layout {
	widest := slices.MaxFunc(layouts, func(a, b layout.Layout) int { return len(a.Speakers) - len(b.Speakers) })
	switch {
	case len(widest.Speakers) > 1 && !fold:
		return widest
	case slices.ContainsFunc(mixes, func(m mix) bool { return m.placed() || m.curves[panSetting] != nil || m.delayMS != 0 }):
		return stereo
	}
	return mono
}

// sphere returns the virtual loudspeakers among which a source moves on headphones.
func sphere() layout.Layout {
	l := layout.Layout{Name: "headphones"}
	rings := []struct{ elevationDeg, stepDeg float64 }{{0, 15}, {30, 30}, {-30, 30}, {60, 60}, {-60, 60}, {90, 360}, {-90, 360}}
	for _, ring := range rings {
		for azimuthDeg := 180.0; azimuthDeg > -180; azimuthDeg -= ring.stepDeg {
			name := fmt.Sprintf("%g/%g", azimuthDeg, ring.elevationDeg)
			l.Speakers = append(l.Speakers, layout.Speaker{Name: name, AzimuthDeg: azimuthDeg, ElevationDeg: ring.elevationDeg})
		}
	}
	return l
}

// render returns the links from the buses to the outputs.
func (d *desk) render(env stage.Env) []link {
	switch d.renderer {
	case WaveField:
		return []link{d.array.preFilter(env), d.array.patch(d.buses, d.in).on(env)}
	case Headphones:
		speakers := make([]layout.Speaker, len(d.buses))
		for i, b := range d.buses {
			speakers[i] = layout.Speaker{AzimuthDeg: b.place.azimuthDeg, ElevationDeg: b.place.elevationDeg}
		}
		return []link{func(src audio.Source) (audio.Source, error) {
			return binaural.New(src, binaural.Head(speakers, d.in.RateHz), env)
		}}
	}
	p, needed := speakerPatch(d.mixer, d.in)
	if !needed {
		return []link{relabel(p.out)}
	}
	return []link{p.on(env)}
}

func relabel(format audio.Format) link {
	return func(src audio.Source) (audio.Source, error) { return flow.Relabel(src, format), nil }
}

// changesNothing reports whether every source, in the layout image, goes to the
// outputs as it is.
func (d *desk) changesNothing(image layout.Layout) bool {
	if d.renderer != Panning || len(d.buses) != len(image.Speakers) {
		return false
	}
	if _, needed := speakerPatch(d.mixer, d.in); needed {
		return false
	}
	same := identity(len(d.buses))
	return !slices.ContainsFunc(d.feeds, func(f feed) bool {
		return f.voice != nil || f.gain != 1 || !slices.EqualFunc(f.weights, same, func(a, b []float64) bool {
			return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) < 1e-12 })
		})
	})
}

func (d *desk) summary(names []string) string {
	target := d.stage.Name
	if d.array != nil {
		target = d.array.layout.Name + ", by wave field synthesis"
	}
	lines := []string{"mix the sources for " + target}
	for i, name := range names {
		lines = append(lines, fmt.Sprintf("%q: %s", name, d.mixes[i].describe()))
	}
	return strings.Join(lines, "\n")
}

func (m *mix) describe() string {
	if m.muted {
		return "muted"
	}
	var parts []string
	for s, c := range m.curves {
		if b := settingBounds[s]; len(c) == 1 {
			parts = append(parts, fmt.Sprintf("%s %g %s", b.name, c[0].value, b.unit))
		} else if c != nil {
			parts = append(parts, fmt.Sprintf("%s from %g to %g %s", b.name, c[0].value, c[len(c)-1].value, b.unit))
		}
	}
	if m.delayMS != 0 {
		parts = append(parts, fmt.Sprintf("delay %g ms", m.delayMS))
	}
	return cmp.Or(strings.Join(parts, ", "), "as it is")
}
