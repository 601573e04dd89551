package stems

import (
	"errors"
	"fmt"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/kernel"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/stream"
)

const (
	// The gains are fitted once every segmentRows frames, to that segment and,
	// with less and less weight, the ones before: about 0.4 s in all.
	segmentRows   = 16
	segmentMemory = 0.6
	// fitRegions parts of the spectrum have gains of their own, to follow an equaliser.
	fitRegions = 4
	// The ridges, relative to a channel's own power and to that of all, settle
	// channels that are copies of each other or silent.
	ownRidge   = 1e-4
	totalRidge = 1e-8
	// leastExplained is the share of a master below which the user is warned.
	leastExplained = 0.7
)

// fit finds, by least squares, the gains with which each channel of the sources
// is present in each channel of a master.
type fit struct {
	inputs  int // the sources' channels, which the master's follow
	regions *kernel.Partition
	// regionOf has the region of each of the encoder's cells.
	regionOf []int
	pairs    kernel.Signal

	gram, factored field // lower triangles, by region
	gains          field // [master channel][input][region]
	cellGains      field // the same, by cell
	product        []float64
	// explained is the part of the master's energy that the gains account for.
	explained, energy float64
}

func newFit(a *stream.Arena, h *header, parts []int) *fit {
	f, t, regions := new(fit), h.tiling(), min(fitRegions, h.bands())
	for _, n := range parts {
		f.inputs += n
	}
	var edges []int
	for r := range regions + 1 {
		edges = append(edges, h.edges[r*h.bands()/regions])
	}
	f.regions = kernel.Divide(edges)
	for _, bin := range t.Edges[:t.Cells()] {
		f.regionOf = append(f.regionOf, f.regions.CellOf[bin])
	}
	all := f.inputs + h.channels
	var pairs pairList
	pairs.addTriangle(0, all)
	f.pairs, f.product = channelList(a, pairs.first, pairs.second), make([]float64, t.Cells())
	f.gram, f.factored = newField(all, all, regions), newField(f.inputs, f.inputs, regions)
	f.gains, f.cellGains = newField(h.channels, f.inputs, regions), newField(h.channels, f.inputs, t.Cells())
	return f
}

func (f *fit) channels() int { return f.gram.rows }

// update takes in the segment that starts at a row of measured.
func (f *fit) update(measured mirror, first int) {
	scale(f.gram.values, segmentMemory)
	for row := first; row < first+segmentRows; row++ {
		for i := range f.channels() {
			for j := range i + 1 {
				addScaled(f.gram.at(i, j), 1, measured.at(row, triangle(i)+j))
			}
		}
	}
	f.factorInputs()
	for c := range f.gains.rows {
		gains := f.gains.row(c)
		copy(gains.values, f.gram.row(f.inputs+c).values)
		f.factored.whiten(gains)
		for _, v := range gains.values {
			f.explained += v * v
		}
		f.energy += total(f.gram.at(f.inputs+c, f.inputs+c))
		f.factored.finishSolving(gains)
		for in := range f.inputs {
			for cell, region := range f.regionOf {
				f.cellGains.at(c, in)[cell] = gains.at(0, in)[region]
			}
		}
	}
}

func (f *fit) factorInputs() {
	for i := range f.inputs {
		copy(f.factored.row(i).values, f.gram.row(i).values)
	}
	trace := f.product[:f.factored.cells]
	f.factored.trace(trace)
	for i := range f.inputs {
		for r, power := range f.factored.at(i, i) {
			f.factored.at(i, i)[r] += ownRidge*power + totalRidge*trace[r] + silentPower
		}
	}
	f.factored.factor()
}

// image sets the lower triangle of dst to D·Σ·Dᵀ for a source. Its n channels
// start at first, and its covariance Σ at a plane of measured.
func (f *fit) image(dst field, measured mirror, row, plane, first, n int) {
	clear(dst.values)
	for i := range n {
		for j := range n {
			covariance := measured.at(row, plane+triangle(max(i, j))+min(i, j))
			for a := range dst.rows {
				multiply(f.product, f.cellGains.at(a, first+i), covariance)
				for b := range a + 1 {
					addProduct(dst.at(a, b), 1, f.product, f.cellGains.at(b, first+j))
				}
			}
		}
	}
}

// report says how well the sources account for the master. A nil fit says nothing.
func (f *fit) report(log *stage.Log) {
	if f == nil || f.energy == 0 {
		return
	}
	share := f.explained / f.energy
	text := fmt.Sprintf("the sources account for %.1f%% of the mix's energy", 100*share)
	if share >= leastExplained {
		log.Note(text)
		return
	}
	log.Warn(text + ", so remixes will be poor; check that none is missing, and that they start on the same sample as the mix")
}

// withMaster plays the sources and then the master's channels, for as long as
// the master lasts.
type withMaster struct{ sources, master audio.Source }

func (w withMaster) Format() audio.Format {
	return inChannels(w.master.Format(), w.sources.Format().Channels+w.master.Format().Channels)
}

func (w withMaster) Read(dst audio.Block) (int, error) {
	split := w.sources.Format().Channels
	n, err := w.master.Read(dst[split:])
	if err != nil {
		return n, err
	}
	_, err = audio.Fill(dst[:split], w.sources)
	return n, err
}

func (w withMaster) Close() error { return errors.Join(w.sources.Close(), w.master.Close()) }
