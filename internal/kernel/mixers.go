package kernel

// Mixers apply matrices to signals and to tiles.
type Mixers interface {
	// MixSignals sets dst[o] = Σ Gain·src[In] over the entries of output o, or
	// with add, adds that to dst[o]. Len is a multiple of Vector.
	MixSignals(dst, src Signal, r *Routing, add bool)

	// MixTiles applies matrices that change once every step rows. Complex
	// quantity e of matrices belongs to entry e, and matrices has
	// dst.Rows/step + 1 rows. With f = (i + ½)/step,
	//
	//	dst[j·step + i][o] = Σ ((1−f)·matrices[j][e] + f·matrices[j+1][e])·src[j·step + i][In]
	MixTiles(dst, src, matrices Grid, r *Routing, step int)

	// ConvolveTiles filters along time, band by band. Complex quantity e of
	// filters belongs to entry e, and src has filters.Rows − 1 rows of history:
	//
	//	dst[t][o] = Σ_p Σ filters[p][e]·src[t + filters.Rows − 1 − p][In]
	ConvolveTiles(dst, src, filters Grid, r *Routing)

	// Crossfade sets dst += g·(other − dst) in every channel. The one channel of
	// gate holds g at the samples 0, hop, 2·hop … dst.Len, and g is linear in
	// between. hop is a multiple of Vector.
	Crossfade(dst, other, gate Signal, hop int)
}
