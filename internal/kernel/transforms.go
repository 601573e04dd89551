package kernel

// Transforms take signals to time-frequency tiles and back. They keep no state:
// the caller puts the history that Bank.Shape asks for in front of each source,
// and every element written is complete. Channel c of a signal is complex
// quantity c of a grid.
type Transforms interface {
	// AnalyseSTFT fills row r of dst with the bins 0 … Size/2 of
	//
	//	X[k] = Σ_n Analysis[n]·src[r·Hop + n]·exp(−j2πkn/Size)
	AnalyseSTFT(dst Grid, src Signal, plan *STFT)

	// SynthesiseSTFT takes the inverse FFT (with its 1/Size) of each row, applies
	// the synthesis window, and adds the frames up Hop apart. dst starts where
	// row Size/Hop − 1 does. The imaginary parts of the first and last bins are
	// ignored.
	SynthesiseSTFT(dst Signal, src Grid, plan *STFT)

	// AnalyseQMF fills dst with the hybrid bands of QMF. With the newest sample
	// of slot s at t = 64s + 639 in src,
	//
	//	X[k, s] = Σ_m src[t − m]·p[m]·exp(jπ(k+½)(m − 319.5)/64)
	//
	// and band b of row r is Σ_i Taps[i]·X[Source, r + 12 − i] for HybridBands[b].
	AnalyseQMF(dst Grid, src Signal)

	// SynthesiseQMF adds the hybrid bands up to QMF bands again, and then
	//
	//	y[64r + m] += p[m]·Re Σ_k X[k, r]·exp(jπ(k+½)(m − 319.5)/64)
	//
	// dst starts where row 9 does.
	SynthesiseQMF(dst Signal, src Grid)
}

// Bank is a filter bank, for methods that can run on more than one.
type Bank interface {
	Shape() Shape
	// Centre returns the centre of a band as a fraction of the sample rate.
	// It never falls from one band to the next.
	Centre(band int) float64
	Analyse(k Transforms, dst Grid, src Signal)
	Synthesise(k Transforms, dst Signal, src Grid)
}

// Shape gives the sizes that go with a filter bank. Analysing n rows takes
// SampleHistory + n·Hop samples, and synthesising n·Hop samples takes
// RowHistory + n rows.
type Shape struct {
	Bands         int
	Hop           int
	SampleHistory int
	RowHistory    int
	// Delay is how many samples a stream lags after analysis and synthesis,
	// when each is given its history from the block before.
	Delay int
}

// Width returns the width of the bank's grids.
func (s Shape) Width() int { return Pad(s.Bands) }
