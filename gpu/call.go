package gpu

import (
	"fmt"
	"math"

	"github.com/phasemill/phasemill/internal/kernel"
)

const (
	maxArgs = 16
	// maxBindings is all that OpenGL 4.3 guarantees.
	maxBindings = 8
	// groupSize is GROUP_SIZE in the shaders.
	groupSize = 256
	// maxLoops bounds the iterations of all loops in one invocation. llvmpipe
	// silently ends them at 65,535, and real GPUs have watchdogs.
	maxLoops = 60000
)

// call is one dispatch of a shader. A kernel gives it the shader's arguments in
// order, buffers first, and then runs it:
//
//	b.shader("crossfade").signals(dst, other, gate).ints(hop).each(dst.Channels * dst.Len)
type call struct {
	backend *backend
	shader  shader

	args             [maxArgs]argument
	argCount         int
	bindings         [maxBindings]binding
	bindingCount     int
	groupsX, groupsY int
}

// binding is n elements of a buffer, at an offset that the device can bind.
type binding struct {
	buf       *buffer
	offset, n int
}

// shader begins a call of shaders/name.comp.
func (b *backend) shader(name string) *call { return &call{backend: b, shader: shader{name: name}} }

// variant chooses the value of the constant in the shader's "#pragma variants".
func (c *call) variant(value int) *call {
	c.shader.variant = value
	return c
}

func (c *call) signals(signals ...kernel.Signal) *call {
	for _, s := range signals {
		c.add(c.bind(s), s.Stride, s.Channels, s.Len)
	}
	return c
}

func (c *call) grids(grids ...kernel.Grid) *call {
	for _, g := range grids {
		c.add(c.bind(g.Flat()), g.Rows, g.Planes, g.Width)
	}
	return c
}

// tables adds arguments that table.of has returned.
func (c *call) tables(tables ...kernel.Signal) *call { return c.signals(tables...) }

// routing adds the argument of routing.glsl.
func (c *call) routing(r *kernel.Routing) *call {
	c.bind(routingTable.of(c.backend, r))
	c.add(r.Inputs, len(r.Outputs), len(r.Entries), len(r.Pairs))
	return c
}

func (c *call) ints(values ...int) *call {
	for _, v := range values {
		c.add(v, 0, 0, 0)
	}
	return c
}

func (c *call) floats(values ...float64) *call {
	for _, v := range values {
		c.add(int(int32(math.Float32bits(float32(v)))), 0, 0, 0)
	}
	return c
}

// flag returns a condition as an argument for ints or variant.
func flag(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (c *call) add(x, y, z, w int) {
	c.args[c.argCount] = argument{int32(x), int32(y), int32(z), int32(w)}
	c.argCount++
}

// bind binds as little round a view as the device allows, and returns the
// view's offset in that.
func (c *call) bind(s kernel.Signal) int {
	b := c.backend
	if c.bindingCount != c.argCount {
		panic("gpu: a buffer after a number in the arguments of " + c.shader.name)
	}
	n := b.span(s)
	if n == 0 { // OpenGL binds no empty range
		s.Offset, n = 0, 1
	}
	lead := s.Offset % b.about.alignment
	if lead+n > b.about.blockLen {
		b.fail(fmt.Errorf("%s needs %d bytes in one buffer, and the limit is %d", c.shader.name, (lead+n)*elementBytes, b.about.blockLen*elementBytes))
	}
	c.bindings[c.bindingCount] = binding{s.Buf.(*buffer), s.Offset - lead, lead + n}
	c.bindingCount++
	return lead
}

// loops declares the most iterations of an invocation, for a kernel whose
// arguments could make them too many.
func (c *call) loops(n int) *call {
	if n > maxLoops {
		c.backend.fail(fmt.Errorf("%s needs %d steps in one invocation, and the limit is %d", c.shader.name, n, maxLoops))
	}
	return c
}

// each queues the call with an invocation for each item, in groups of groupSize.
func (c *call) each(items int) { c.groups(divideUp(items, groupSize)) }

// groups queues the call with at least n work groups.
func (c *call) groups(n int) {
	if n <= 0 {
		return
	}
	c.groupsY = divideUp(n, c.backend.about.groupsPerAxis)
	c.groupsX = divideUp(n, c.groupsY)
	c.backend.submit(&command{op: opDispatch, call: *c})
}

func divideUp(a, b int) int { return (a + b - 1) / b }
