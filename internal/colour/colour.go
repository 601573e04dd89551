// Package colour measures the colouration of a downmix: how far its spectrum is
// from the sum of its inputs' powers, as the RMS error in dB over tiles of a
// twelfth of an octave and 0.7 s, from 100 Hz to 16 kHz.
package colour

import (
	"errors"
	"math"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/flow"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	// Only tiles within rangeDB of the loudest count, and none for more than capDB.
	rangeDB = 50
	capDB   = 30

	// The loudest tile is known only at the end, so errors are kept by the level
	// of their tile.
	classesPerDB          = 4
	quietestDB, loudestDB = -200, 100
)

// Meter compares a downmix, and the plain matrix, with their inputs.
type Meter struct {
	arena   *stream.Arena
	in, out *tiler

	mu sync.Mutex
	// waiting are the tiles of the input that the output has not reached yet.
	waiting []expected
	classes [(loudestDB - quietestDB) * classesPerDB]class
}

// expected is the power of a tile without interference, and in the plain mix.
type expected struct{ target, plain float64 }

type class struct{ tiles, plain, output float64 } // with sums of squared errors

// NewMeter returns a meter for a matrix, given as [output][input].
func NewMeter(k kernel.Backend, matrix [][]float64, rateHz int) (*Meter, error) {
	return newMeter(k, matrix, rateHz, 12)
}

func newMeter(k kernel.Backend, matrix [][]float64, rateHz int, bandsPerOctave float64) (*Meter, error) {
	m := &Meter{arena: stream.NewArena(k)}
	m.in = newTiler(m.arena, k, kernel.Route(matrix), rateHz, bandsPerOctave, m.expect)
	m.out = newTiler(m.arena, k, kernel.Route(identity(len(matrix))), rateHz, bandsPerOctave, m.compare)
	if err := m.arena.Err(); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

func identity(channels int) [][]float64 {
	matrix := make([][]float64, channels)
	for c := range matrix {
		matrix[c] = make([]float64, channels)
		matrix[c][c] = 1
	}
	return matrix
}

// Input returns the input of the downmix, measured as it is read.
func (m *Meter) Input(src audio.Source) audio.Source { return flow.Watch(src, m.in.add) }

// Output returns the output of the downmix, measured as it is read.
func (m *Meter) Output(src audio.Source) audio.Source { return flow.Watch(src, m.out.add) }

// Close frees the meter's buffers.
func (m *Meter) Close() { m.arena.Free() }

func (m *Meter) expect(target, plain float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.waiting = append(m.waiting, expected{target, plain})
}

func (m *Meter) compare(output, _ float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	tile := m.waiting[0]
	m.waiting = m.waiting[1:]
	level := 10 * math.Log10(tile.target)
	if !(level >= quietestDB) {
		return
	}
	squared := func(power float64) float64 {
		errorDB := min(max(10*math.Log10(max(power, 0))-level, -capDB), capDB)
		return errorDB * errorDB
	}
	c := &m.classes[min(int((level-quietestDB)*classesPerDB), len(m.classes)-1)]
	c.tiles, c.plain, c.output = c.tiles+1, c.plain+squared(tile.plain), c.output+squared(output)
}

// Result is the colouration of the plain matrix and of the downmix.
type Result struct{ PlainDB, OutputDB float64 }

// Finish is called once, when both streams have ended. The result is nil for silence.
func (m *Meter) Finish() (*Result, error) {
	if err := m.in.flush(); err != nil {
		return nil, err
	}
	if err := m.out.flush(); err != nil {
		return nil, err
	}
	if len(m.waiting) > 0 {
		return nil, errors.New("internal error: a downmix ended before its input")
	}
	top := len(m.classes)
	for top > 0 && m.classes[top-1].tiles == 0 {
		top--
	}
	var sum class
	for _, c := range m.classes[max(top-rangeDB*classesPerDB, 0):top] {
		sum = class{sum.tiles + c.tiles, sum.plain + c.plain, sum.output + c.output}
	}
	if sum.tiles == 0 {
		return nil, nil
	}
	return &Result{math.Sqrt(sum.plain / sum.tiles), math.Sqrt(sum.output / sum.tiles)}, nil
}
