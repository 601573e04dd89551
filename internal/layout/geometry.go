package layout

import "math"

const (
	radPerDeg = math.Pi / 180
	// epsilonDeg absorbs rounding, so that a limit holds on both sides alike.
	epsilonDeg = 1e-6
)

// vector is a direction: x ahead, y to the left, z up.
type vector [3]float64

func direction(azimuthDeg, elevationDeg float64) vector {
	sinAz, cosAz := math.Sincos(azimuthDeg * radPerDeg)
	sinEl, cosEl := math.Sincos(elevationDeg * radPerDeg)
	return vector{cosAz * cosEl, sinAz * cosEl, sinEl}
}

func (s Speaker) direction() vector { return direction(s.AzimuthDeg, s.ElevationDeg) }

func (a vector) plus(b vector) vector    { return vector{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }
func (a vector) minus(b vector) vector   { return a.plus(b.scaled(-1)) }
func (a vector) scaled(k float64) vector { return vector{k * a[0], k * a[1], k * a[2]} }
func (a vector) dot(b vector) float64    { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
func (a vector) length() float64         { return math.Sqrt(a.dot(a)) }
func (a vector) unit() vector            { return a.scaled(1 / a.length()) }

func (a vector) cross(b vector) vector {
	return vector{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func (a vector) angleDeg(b vector) float64 {
	return math.Atan2(a.cross(b).length(), a.dot(b)) / radPerDeg
}

// separationDeg is the angle between two loudspeakers, seen by the listener.
func separationDeg(a, b Speaker) float64 { return a.direction().angleDeg(b.direction()) }

// wrapDeg brings an azimuth into [-180, 180].
func wrapDeg(deg float64) float64 { return math.Remainder(deg, 360) }

// leftwardDeg is how far one turns left to get from one azimuth to another,
// in [0, 360).
func leftwardDeg(fromDeg, toDeg float64) float64 { return math.Mod(wrapDeg(toDeg-fromDeg)+360, 360) }

// side is 1 on the left, -1 on the right, and 0 straight ahead or behind.
func (s Speaker) side() int {
	switch az := wrapDeg(s.AzimuthDeg); {
	case math.Abs(az) < epsilonDeg || math.Abs(az) > 180-epsilonDeg:
		return 0
	case az > 0:
		return 1
	}
	return -1
}

// isSurround tells sides and backs from fronts, the widest of which are at 60°.
func (s Speaker) isSurround() bool { return math.Abs(wrapDeg(s.AzimuthDeg)) > 70 }

// layer is a band of elevations, after ITU-R BS.2051.
type layer int

const (
	bottom layer = iota
	middle
	upper
	top
)

func (s Speaker) layer() layer {
	switch {
	case s.ElevationDeg <= -15:
		return bottom
	case s.ElevationDeg <= 20:
		return middle
	case s.ElevationDeg < 70:
		return upper
	}
	return top
}

// closest returns the members of set with the least distance, ties included.
func closest(set []int, distanceDeg func(int) float64) []int {
	least := math.Inf(1)
	for _, i := range set {
		least = min(least, distanceDeg(i))
	}
	var best []int
	for _, i := range set {
		if distanceDeg(i) <= least+epsilonDeg {
			best = append(best, i)
		}
	}
	return best
}
