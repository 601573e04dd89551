package layout

import (
	"fmt"
	"math"
	"slices"
)

// Panner places a source among loudspeakers by vector-base amplitude panning.
// It covers the whole sphere: where a layout leaves a hole, an imaginary
// loudspeaker fills it and feeds the real ones round the edge. It may be used
// by several goroutines at once.
type Panner struct {
	triangles []triangle
}

// vertex is a real or imaginary loudspeaker.
type vertex struct {
	direction vector
	feeds     []feed
}

// triangle has the inverse of its corners' directions: a source at p gives
// corner k the gain inverse[k]·p.
type triangle struct {
	corners [3]vertex
	inverse [3]vector
}

// NewPanner returns a panner for the full-range loudspeakers of l.
func NewPanner(l Layout) (*Panner, error) {
	if err := l.checkPlaces(); err != nil {
		return nil, fmt.Errorf("%s: %w", l.Name, err)
	}
	outputs := l.fullRange()
	points := make([]vector, len(outputs))
	for i, o := range outputs {
		points[i] = l.Speakers[o].direction()
	}
	points, faces := enclose(points)

	vertices := make([]vertex, len(points))
	for i, point := range points {
		var channels []int
		for _, n := range standIns(i, len(outputs), points, faces) {
			channels = append(channels, outputs[n])
		}
		vertices[i] = vertex{point, spread(channels).feeds}
	}
	p := new(Panner)
	for _, f := range faces {
		p.addFace(f, vertices)
	}
	return p, nil
}

// standIns returns the real points, the first reals of points, that play
// point i: itself, or the ones that share a face with it, or the nearest.
func standIns(i, reals int, points []vector, faces []face) []int {
	if i < reals {
		return []int{i}
	}
	var all, neighbours []int
	for n := range reals {
		all = append(all, n)
		if slices.ContainsFunc(faces, func(f face) bool { return slices.Contains(f.corners, i) && slices.Contains(f.corners, n) }) {
			neighbours = append(neighbours, n)
		}
	}
	if neighbours != nil {
		return neighbours
	}
	return closest(all, func(n int) float64 { return points[n].angleDeg(points[i]) })
}

// addFace adds a face's triangles. A face with more than three corners gets an
// imaginary loudspeaker in its middle, as either diagonal would make left and
// right differ.
func (p *Panner) addFace(f face, vertices []vertex) {
	if c := f.corners; len(c) == 3 {
		p.addTriangle(vertices[c[0]], vertices[c[1]], vertices[c[2]])
		return
	}
	var centre vertex
	for _, c := range f.corners {
		centre.direction = centre.direction.plus(vertices[c].direction)
		centre.feeds = append(centre.feeds, vertices[c].feeds...)
	}
	for n, c := range f.corners {
		p.addTriangle(centre, vertices[c], vertices[f.corners[(n+1)%len(f.corners)]])
	}
}

func (p *Panner) addTriangle(a, b, c vertex) {
	u, v, w := a.direction, b.direction, c.direction
	k := 1 / u.dot(v.cross(w))
	p.triangles = append(p.triangles, triangle{
		corners: [3]vertex{a, b, c},
		inverse: [3]vector{v.cross(w).scaled(k), w.cross(u).scaled(k), u.cross(v).scaled(k)},
	})
}

// Gains writes to dst, which has an element for each channel of the layout,
// the gains of a source in that finite direction. Their squares add up to one,
// an LFE's is zero, and a source on a loudspeaker comes out of that one alone.
func (p *Panner) Gains(dst []float64, azimuthDeg, elevationDeg float64) {
	corners, weights := p.locate(direction(azimuthDeg, elevationDeg))
	clear(dst)
	for k, weight := range weights {
		if weight < 1e-9 {
			continue // rounding, on an edge or a corner
		}
		for _, f := range corners[k].feeds {
			dst[f.output] += weight * f.gain
		}
	}
	power := 0.0
	for _, g := range dst {
		power += g * g
	}
	norm := math.Sqrt(power)
	for i := range dst {
		dst[i] /= norm
	}
}

// locate finds the triangle that holds source: the one whose least weight is
// greatest, which rounding cannot leave empty-handed.
func (p *Panner) locate(source vector) (corners *[3]vertex, weights [3]float64) {
	corners = &p.triangles[0].corners
	best := math.Inf(-1)
	for i := range p.triangles {
		t := &p.triangles[i]
		w := [3]float64{t.inverse[0].dot(source), t.inverse[1].dot(source), t.inverse[2].dot(source)}
		if least := min(w[0], w[1], w[2]); least > best {
			best, corners, weights = least, &t.corners, w
		}
		if best >= 0 {
			break
		}
	}
	return corners, weights
}
