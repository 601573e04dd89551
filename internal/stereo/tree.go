package stereo

import (
	"math"
	"slices"

	"github.com/phasemill/phasemill/internal/layout"
)

// side is where a channel is, which decides its place in the tree. The numbers
// are stored.
type side int

const (
	left side = iota
	right
	middle
)

// sidesOf sorts loudspeakers. Any two channels count as a stereo pair.
func sidesOf(l layout.Layout) []side {
	if len(l.Speakers) == 2 {
		return []side{left, right}
	}
	sides := make([]side, len(l.Speakers))
	for c, speaker := range l.Speakers {
		switch sine := math.Sin(speaker.AzimuthDeg * math.Pi / 180); {
		case speaker.LFE || math.Abs(sine) < 0.01:
			sides[c] = middle
		case sine < 0:
			sides[c] = right
		}
	}
	return sides
}

// tree says how channels are joined, two at a time, into the carrier's. Its
// nodes are the channels, and then the result of each box. A box's result has
// the power of its two inputs together.
type tree struct {
	channels int
	boxes    []box // each after those that feed it
	roots    []int // the node of each of the carrier's channels
	// gain is each channel's on its way in. It makes a pair's carrier the mean of
	// their powers, and gives surround some headroom.
	gain float64
}

type box struct {
	nodes [2]int
	// share is how much of the second node's amplitude the box takes. It is less
	// than 1 where two boxes divide a node between them.
	share float64
	// carrier is the channel that the box's decorrelator is fed from.
	carrier int
}

func (b box) shares() [2]float64 { return [2]float64{1, b.share} }

// absent is the node of a side that has no channels.
const absent = -1

// fitsStereo reports whether channels can go onto a stereo carrier.
func fitsStereo(sides []side) bool {
	return len(sides) > 2 && slices.Contains(sides, left) && slices.Contains(sides, right)
}

// newTree needs two channels or more, and for a stereo carrier, fitsStereo.
func newTree(sides []side, carrierChannels int) tree {
	t := tree{channels: len(sides), gain: math.Sqrt2 / 2}
	var groups [middle + 1][]int
	for c, s := range sides {
		groups[s] = append(groups[s], c)
	}
	last := carrierChannels - 1
	l, r, m := t.gather(groups[left], 0), t.gather(groups[right], last), t.gather(groups[middle], 0)
	if carrierChannels == 2 {
		t.roots = []int{t.join(l, m, math.Sqrt2/2, 0), t.join(r, m, math.Sqrt2/2, 1)}
		return t
	}
	if t.roots = []int{t.join(t.join(l, r, 1, 0), m, 1, 0)}; len(sides) > 2 {
		t.gain = 0.5
	}
	return t
}

// gather joins channels into one node.
func (t *tree) gather(channels []int, carrier int) int {
	node := absent
	for _, c := range channels {
		node = t.join(node, c, 1, carrier)
	}
	return node
}

// join returns the node of a and a share of b, adding a box if both are there.
func (t *tree) join(a, b int, share float64, carrier int) int {
	if a == absent || b == absent {
		return max(a, b)
	}
	t.boxes = append(t.boxes, box{[2]int{a, b}, share, carrier})
	return t.nodes() - 1
}

func (t tree) nodes() int { return t.channels + len(t.boxes) }

// paths returns the product of the shares from each channel up to a node, as
// [node][channel]. It is zero where there is no way.
func (t tree) paths() [][]float64 {
	paths := matrixOf(t.nodes(), t.channels)
	for c := range t.channels {
		paths[c][c] = 1
	}
	for k, b := range t.boxes {
		for c := range t.channels {
			paths[t.channels+k][c] = paths[b.nodes[0]][c] + b.share*paths[b.nodes[1]][c]
		}
	}
	return paths
}

func matrixOf(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

// plainMix returns what the encoder's matrix comes to when all of a carrier
// channel's inputs are alike, as [carrier][channel].
func (t tree) plainMix() [][]float64 {
	paths, mix := t.paths(), matrixOf(len(t.roots), t.channels)
	for i, root := range t.roots {
		var sum, power float64
		for _, share := range paths[root] {
			sum, power = sum+share, power+share*share
		}
		for c, share := range paths[root] {
			mix[i][c] = t.gain * share * math.Sqrt(power) / sum
		}
	}
	return mix
}

// plainUpmix returns a matrix that copies each carrier channel to the channels
// in it, as [channel][carrier]. With wet, it has a further column for each box,
// which marks the channels that its decorrelator reaches.
func (t tree) plainUpmix(wet bool) [][]float64 {
	paths, sources := t.paths(), slices.Clone(t.roots)
	for k := 0; wet && k < len(t.boxes); k++ {
		sources = append(sources, t.channels+k)
	}
	upmix := matrixOf(t.channels, len(sources))
	for i, node := range sources {
		for c, share := range paths[node] {
			upmix[c][i] = share
		}
	}
	return upmix
}
