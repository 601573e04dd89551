package lanes

import "github.com/mmcloughlin/avo/operand"

// C is a vector of complex numbers.
type C struct{ Re, Im V }

// ZeroC returns two registers of zeros.
func ZeroC() C { return C{Zero(), Zero()} }

// These do to both parts what V's methods do.
func (c C) Load() C     { return C{c.Re.Load(), c.Im.Load()} }
func (c C) Spill() C    { return C{c.Re.Spill(), c.Im.Spill()} }
func (c C) Add(d C) C   { return C{c.Re.Add(d.Re), c.Im.Add(d.Im)} }
func (c C) Sub(d C) C   { return C{c.Re.Sub(d.Re), c.Im.Sub(d.Im)} }
func (c C) Scale(v V) C { v = v.Load(); return C{v.Mul(c.Re), v.Mul(c.Im)} }

// Set stores d where c is in memory.
func (c C) Set(d C) {
	d.Re.Store(c.Re.Op.(operand.Mem))
	d.Im.Store(c.Im.Op.(operand.Mem))
}

// Mul returns c·d.
func (c C) Mul(d C) C {
	c, d = c.Load(), d.Load()
	return C{c.Re.Mul(d.Re).SubMul(c.Im, d.Im), c.Re.Mul(d.Im).AddMul(c.Im, d.Re)}
}

// MulConj returns c·conj(d).
func (c C) MulConj(d C) C {
	c, d = c.Load(), d.Load()
	return C{c.Re.Mul(d.Re).AddMul(c.Im, d.Im), c.Im.Mul(d.Re).SubMul(c.Re, d.Im)}
}

// AddMul adds a·b to the registers of c in place.
func (c C) AddMul(a, b C) {
	a, b = a.Load(), b.Load()
	c.Re.AddMul(a.Re, b.Re).SubMul(a.Im, b.Im)
	c.Im.AddMul(a.Re, b.Im).AddMul(a.Im, b.Re)
}

// Norm returns |c|².
func (c C) Norm() V {
	c = c.Load()
	return c.Re.Mul(c.Re).AddMul(c.Im, c.Im)
}
