package layout

import (
	"errors"
	"fmt"
	"math"
)

const (
	minus3DB          = math.Sqrt2 / 2
	maxGainDB         = 24
	speedOfSoundMPerS = 343
)

// Gains are the levels at which channels with no loudspeaker of their own are
// mixed in. They are absolute: 5.1 to stereo is
//
//	L = FL + centre·FC + surround·SL + lfe·LFE
//
// Nil means -3 dB for the centre and the surrounds, and drops the LFE.
type Gains struct {
	CentreDB, SurroundDB, LFEDB *float64
}

// Check reports a gain that is out of range. Minus infinity mutes.
func (g Gains) Check() error {
	for _, f := range g.flags() {
		if f.db != nil && (math.IsNaN(*f.db) || *f.db > maxGainDB) {
			return fmt.Errorf("%s %g is out of range; give decibels, at most %d", f.name, *f.db, maxGainDB)
		}
	}
	return nil
}

// fold is a way of mixing a channel in that one of the Gains governs.
type fold int

const (
	notFolded fold = iota
	centreFold
	surroundFold
	lfeFold
	folds
)

type gainFlag struct {
	fold fold
	name string
	db   *float64
	what string
}

func (g Gains) flags() []gainFlag {
	return []gainFlag{
		{centreFold, "--centre-gain", g.CentreDB, "no centre channel is shared between loudspeakers"},
		{surroundFold, "--surround-gain", g.SurroundDB, "no surround channel is folded to the front"},
		{lfeFold, "--lfe-gain", g.LFEDB, "no LFE channel is left without a subwoofer"},
	}
}

// level converts one of the Gains. As on a mixing desk, -3 dB means half power.
func level(db *float64, unset float64) float64 {
	switch {
	case db == nil:
		return unset
	case *db == -3:
		return minus3DB
	}
	return amplitude(*db)
}

// Conversion is the static part of a downmix. Output o is the sum over inputs
// i of Matrix[o][i] times input i through Equalisers[o][i], and then Trims[o].
type Conversion struct {
	From, To   Layout
	Matrix     Matrix
	Equalisers [][]Equaliser // [output][input]
	Trims      []Trim        // [output]
	// Notes name any of the Gains that were given but had nothing to act on.
	Notes []string
}

// Trim makes a loudspeaker sound as far away as the farthest one.
type Trim struct {
	DelayS float64
	Gain   float64
}

// NoTrim leaves an output as it is.
var NoTrim = Trim{Gain: 1}

// WithMatrix returns the conversion that uses m, as ReadMatrix returned it for
// these layouts. It has the distance trims of to, and no equalisers.
func WithMatrix(from, to Layout, m Matrix) Conversion {
	c := Conversion{From: from, To: to, Matrix: m, Trims: to.Trims()}
	for range to.Speakers {
		c.Equalisers = append(c.Equalisers, make([]Equaliser, len(from.Speakers)))
	}
	return c
}

// Trims returns each loudspeaker's distance trim.
func (l Layout) Trims() []Trim {
	farthestM := 0.0
	for _, s := range l.Speakers {
		farthestM = max(farthestM, s.DistanceM)
	}
	trims := make([]Trim, len(l.Speakers))
	for i, s := range l.Speakers {
		trims[i] = NoTrim
		if s.DistanceM > 0 {
			trims[i] = Trim{DelayS: (farthestM - s.DistanceM) / speedOfSoundMPerS, Gain: s.DistanceM / farthestM}
		}
	}
	return trims
}

// Dropped returns the inputs that reach no output.
func (c Conversion) Dropped() []int {
	var dropped []int
	for i := range c.From.Speakers {
		heard := false
		for _, row := range c.Matrix {
			heard = heard || row[i] != 0
		}
		if !heard {
			dropped = append(dropped, i)
		}
	}
	return dropped
}

// Convert works out the conversion between two layouts from their geometry,
// by the rules in docs/layouts.md. The matrix is not normalised.
func Convert(from, to Layout, gains Gains) (Conversion, error) {
	if !from.Known() || !to.Known() {
		return Conversion{}, errors.New("a layout is missing; name the input's with --from and the output's with --to")
	}
	if err := gains.Check(); err != nil {
		return Conversion{}, err
	}
	c := WithMatrix(from, to, newMatrix(len(to.Speakers), len(from.Speakers)))
	var used [folds]bool
	if from.matches(to, epsilonDeg) {
		for i := range c.Matrix {
			c.Matrix[i][i] = 1
		}
	} else if err := to.checkPlaces(); err != nil {
		return Conversion{}, fmt.Errorf("%s: %w", to.Name, err)
	} else {
		used = c.fill(gains)
	}
	for _, f := range gains.flags() {
		if f.db != nil && !used[f.fold] {
			c.Notes = append(c.Notes, fmt.Sprintf("%s has no effect from %s to %s: %s", f.name, from.Name, to.Name, f.what))
		}
	}
	return c, nil
}

// fill routes every input, and reports which of the gains that took.
func (c Conversion) fill(gains Gains) (used [folds]bool) {
	levels := [folds]float64{
		notFolded: 1,
		// The pan that shares the centre out has already taken 3 dB off.
		centreFold:   level(gains.CentreDB, minus3DB) / minus3DB,
		surroundFold: level(gains.SurroundDB, minus3DB),
		lfeFold:      level(gains.LFEDB, 0),
	}
	subwoofers := c.To.channelsWhere(func(s Speaker) bool { return s.LFE })
	lfes := 0
	for i, s := range c.From.Speakers {
		if s.LFE && len(subwoofers) > 0 {
			c.Matrix[subwoofers[lfes%len(subwoofers)]][i] = 1
			lfes++
			continue
		}
		r := c.To.route(s)
		used[r.fold] = true
		for _, f := range r.feeds {
			c.Matrix[f.output][i] = tidy(c.Matrix[f.output][i] + f.gain*levels[r.fold])
			c.Equalisers[f.output][i] = r.equaliser
		}
	}
	return used
}

// tidy removes the rounding from gains such as 2·√½·√½, so that a channel
// that maps one to one stays bit-exact.
func tidy(gain float64) float64 {
	for _, exact := range [...]float64{1, minus3DB, 0.5} {
		if math.Abs(gain-exact) < 1e-12 {
			return exact
		}
	}
	return gain
}
