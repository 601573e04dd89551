package master

import "math"

const (
	// lanes is the number of channels that a recursive filter runs side by side.
	lanes = 4
	// convolve makes convolveRows runs of convolveWidth outputs in one call.
	convolveRows  = 4
	convolveWidth = 8
	// denormalGuard is added inside recursive filters. It is far below any
	// signal, and keeps their state and its square out of the slow denormal range.
	denormalGuard = 1e-100
)

// kernels are the hot loops. Each is described at its portable version below.
type kernels struct {
	extremes  func(x []float64) (low, high float64)
	curvature func(x []float64) float64
	scale     func(x []float64, factor float64)
	attenuate func(x, gains []float64, low, high float64)
	convolve  func(dst []float64, dstStride int, src []float64, srcStride int, taps []float64)
	cubic     func(dst, terms []float64, t float64)
	dot       func(a, b []float64) float64
	weigh     func(f *kFilter, x *[lanes][]float64)
	gridRun   func(x []float64, scale float64) int
	noise     func(dst []float64, counter, key uint32)
	round     func(noise, x []float64, scale float64)
	shape     func(s *shaper, noise, x *[lanes][]float64, scale float64)
}

var portable = kernels{
	extremes: extremesGo, curvature: curvatureGo, scale: scaleGo, attenuate: attenuateGo,
	convolve: convolveGo, cubic: cubicGo, dot: dotGo, weigh: weighGo,
	gridRun: gridRunGo, noise: noiseGo, round: roundGo, shape: shapeGo,
}

// fast is the best set that this machine can run.
var fast = portable

// extremesGo returns the smallest and the largest of x and zero.
func extremesGo(x []float64) (low, high float64) {
	for _, v := range x {
		if v < low {
			low = v
		}
		if v > high {
			high = v
		}
	}
	return low, high
}

// curvatureGo returns the largest magnitude of the second difference of x.
func curvatureGo(x []float64) (most float64) {
	for i := 2; i < len(x); i++ {
		if v := math.Abs(x[i-2] + x[i] - 2*x[i-1]); v > most {
			most = v
		}
	}
	return most
}

func scaleGo(x []float64, factor float64) {
	for i := range x {
		x[i] *= factor
	}
}

// attenuateGo applies a gain to each sample. The clamp catches the rounding of the product.
func attenuateGo(x, gains []float64, low, high float64) {
	for i, v := range x {
		x[i] = clamp(v*gains[i], low, high)
	}
}

// convolveGo multiplies rows of src by the matrix taps, [tap][convolveWidth].
func convolveGo(dst []float64, dstStride int, src []float64, srcStride int, taps []float64) {
	for row := range convolveRows {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for k, v := range src[row*srcStride:][:len(taps)/convolveWidth] {
			h := (*[convolveWidth]float64)(taps[k*convolveWidth:])
			s0, s1, s2, s3 = s0+v*h[0], s1+v*h[1], s2+v*h[2], s3+v*h[3]
			s4, s5, s6, s7 = s4+v*h[4], s5+v*h[5], s6+v*h[6], s7+v*h[7]
		}
		*(*[convolveWidth]float64)(dst[row*dstStride:]) = [...]float64{s0, s1, s2, s3, s4, s5, s6, s7}
	}
}

// cubicGo evaluates len(dst) cubics at t. terms is [power][len(dst)], and
// len(dst) is a multiple of tapMultiple.
func cubicGo(dst, terms []float64, t float64) {
	n := len(dst)
	for i := range dst {
		dst[i] = ((terms[3*n+i]*t+terms[2*n+i])*t+terms[n+i])*t + terms[i]
	}
}

// dotGo returns the inner product over len(a), a multiple of tapMultiple.
func dotGo(a, b []float64) float64 {
	var s0, s1, s2, s3 float64
	for i := 0; i < len(a); i += 4 {
		p, q := (*[4]float64)(a[i:]), (*[4]float64)(b[i:])
		s0, s1, s2, s3 = s0+p[0]*q[0], s1+p[1]*q[1], s2+p[2]*q[2], s3+p[3]*q[3]
	}
	return s0 + s1 + s2 + s3
}

// weighGo K-weights each lane and adds the squares to its energy.
func weighGo(f *kFilter, x *[lanes][]float64) {
	h, t := &f.history, &f.taps
	b0, b1, b2, a1, a2, c1, c2 := t[0], t[1], t[2], t[3], t[4], t[5], t[6]
	for l, samples := range x {
		x1, x2, y1, y2, z1, z2 := h[0][l], h[1][l], h[2][l], h[3][l], h[4][l], h[5][l]
		energy := f.energy[l]
		for _, v := range samples {
			y := denormalGuard + b2*x2 + b1*x1 + b0*v - a2*y2 - a1*y1
			z := (y - y1) - (y1 - y2) + denormalGuard - c2*z2 - c1*z1
			energy += z * z
			x1, x2, y1, y2, z1, z2 = v, x1, y, y1, z, z1
		}
		h[0][l], h[1][l], h[2][l], h[3][l], h[4][l], h[5][l] = x1, x2, y1, y2, z1, z2
		f.energy[l] = energy
	}
}

// gridRunGo counts the samples at the start of x that are whole multiples of 1/scale.
func gridRunGo(x []float64, scale float64) int {
	for i, v := range x {
		if !onGrid(v, scale) {
			return i
		}
	}
	return len(x)
}

func onGrid(v, scale float64) bool { return math.RoundToEven(v*scale) == v*scale }

// noiseGo fills dst with triangular noise between -1 and 1. Each value is a
// hash of its position and the key, so any stretch can be made by itself.
func noiseGo(dst []float64, counter, key uint32) {
	for i := range dst {
		h := (counter + uint32(i)) * 0x9e3779b1
		h = (h ^ h>>16 ^ key) * 0x85ebca6b
		h = (h ^ h>>13) * 0xc2b2ae35
		h ^= h >> 16
		dst[i] = float64(int32(h>>16)-int32(h&0xffff)) / (1 << 16)
	}
}

// roundGo replaces noise, which is in steps of 1/scale, by x plus that noise,
// rounded to a step and kept within the integer range.
func roundGo(noise, x []float64, scale float64) {
	step := 1 / scale
	for i, d := range noise {
		noise[i] = clamp(math.RoundToEven(x[i]*scale+d), -scale, scale-1) * step
	}
}

// shapeGo is roundGo for each lane, with the error fed back through a filter.
// The error is taken before the result is clamped, so the loop cannot run away.
// One rounding difference would change all later samples, hence math.FMA.
func shapeGo(s *shaper, noise, x *[lanes][]float64, scale float64) {
	step := 1 / scale
	for l, out := range noise {
		for i, d := range out {
			wanted := clamp(x[l][i]*scale, -scale, scale-1) + s.state[0][l]
			rounded := math.RoundToEven(wanted + d)
			miss := rounded - wanted
			for k := range shaperOrder - 1 {
				s.state[k][l] = math.FMA(s.taps[k], miss, s.state[k+1][l])
			}
			s.state[shaperOrder-1][l] = s.taps[shaperOrder-1] * miss
			out[i] = clamp(rounded, -scale, scale-1) * step
		}
	}
}

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }

// laneView points view at frames [from, to) of the first four channels. Lanes
// beyond the last channel are left empty, and their state means nothing.
func laneView(view *[lanes][]float64, channels [][]float64, from, to int) {
	*view = [lanes][]float64{}
	for l, samples := range channels[:min(lanes, len(channels))] {
		view[l] = samples[from:to]
	}
}
