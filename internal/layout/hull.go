package layout

import (
	"cmp"
	"math"
	"slices"
)

const (
	// coplanar is how far from a face's plane its corners may be.
	coplanar = 1e-10
	// minClearance is how near the listener a face may pass. A nearer one spans
	// almost half the sphere, and panning across it would be erratic.
	minClearance = 0.05
	// minHeight is the sine of the elevation from which a loudspeaker counts as
	// above or below the listener.
	minHeight = 0.2
)

// face is a flat side of a convex hull.
type face struct {
	corners   []int   // indices of points, in order round the face
	normal    vector  // outward
	clearance float64 // from the origin to the plane; negative if it is outside
}

// enclose appends directions to points, which are distinct unit vectors, until
// their convex hull surrounds the origin. It returns them with that hull.
func enclose(points []vector) ([]vector, []face) {
	for _, pole := range []vector{{0, 0, 1}, {0, 0, -1}} {
		if !slices.ContainsFunc(points, func(p vector) bool { return p.dot(pole) > minHeight }) {
			points = append(points, pole)
		}
	}
	if len(points) == 2 { // one above and one below, so neither is straight behind
		points = append(points, vector{-1, 0, 0})
	}
	// A new point is nearly 90° from all older ones, so this soon ends.
	for {
		faces, before := hull(points), len(points)
		for _, f := range faces {
			isNew := !slices.ContainsFunc(points[before:], func(p vector) bool { return p.angleDeg(f.normal) < minSeparationDeg })
			if f.clearance < minClearance && isNew {
				points = append(points, f.normal)
			}
		}
		if len(points) == before {
			return points, faces
		}
	}
}

// hull returns the faces of the convex hull of points on a sphere. There are
// few enough to try every plane through three of them.
func hull(points []vector) []face {
	var faces []face
	for i, a := range points {
		for j, b := range points[:i] {
			for k, c := range points[:j] {
				normal := b.minus(a).cross(c.minus(a)).unit()
				for _, n := range [...]vector{normal, normal.scaled(-1)} {
					// Of the triples in one face, only the first counts.
					if corners := support(points, a, n); len(corners) >= 3 && [3]int(corners) == [3]int{k, j, i} {
						faces = append(faces, face{inOrder(points, corners, n), n, n.dot(a)})
					}
				}
			}
		}
	}
	return faces
}

// support returns the points in the plane through origin with that normal, or
// nil if any point is beyond it.
func support(points []vector, origin, normal vector) []int {
	height := func(p vector) float64 { return normal.dot(p.minus(origin)) }
	if slices.ContainsFunc(points, func(p vector) bool { return height(p) > coplanar }) {
		return nil
	}
	var corners []int
	for i, p := range points {
		if height(p) >= -coplanar {
			corners = append(corners, i)
		}
	}
	return corners
}

// inOrder sorts corners, which lie on a circle about normal, round it.
func inOrder(points []vector, corners []int, normal vector) []int {
	y := normal.cross(points[corners[0]])
	x := y.cross(normal)
	angle := func(c int) float64 { return math.Atan2(points[c].dot(y), points[c].dot(x)) }
	slices.SortFunc(corners, func(a, b int) int { return cmp.Compare(angle(a), angle(b)) })
	return corners
}
