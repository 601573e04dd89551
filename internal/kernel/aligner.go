package kernel

// Aligner finds the matrices that add channels up without cancelling them.
// Its grids have one row for each parameter set; Routing gives their planes.
// gains is one row with a plane for each entry: its Gain times its equaliser.
type Aligner interface {
	// Covariance sets, for the pairs and inputs of r,
	//
	//	C_ab[j] = Σ_n window[n]·x_a[j·step + n]·conj(x_b[j·step + n])
	//
	Covariance(dst, src Grid, r *Routing, step int, window *Window)

	// Align fills an alignment grid from a covariance grid. With d_a = sqrt(C_aa),
	//
	//	γ_ab = C_ab / (d_a + Tiny) / (d_b + Tiny)
	//	T_ab = strength·clamp(2.5·|γ_ab| − 1.2, 0, 1)        the attraction
	//	L_e  = |gains_e|·d_a                                 the level of entry e, with input a
	//	V_e  = Lead·L_e + Σ Pull·L_f·T_ab·γ_ba + Tiny        over its links to f, with input b
	//	P_e  = V_e / max(|V_e|, Tiny/2)                      its phasor
	Align(dst, covariance, gains Grid, r *Routing, strength float64)

	// Regularise limits how fast the phasors of an alignment grid turn. It works
	// in place on row 1 and then on each later one; row 0 is the last result.
	// With primes for the row before,
	//
	//	R_e  = L'_e·P'_e, plus with AcrossBands the finished L_e·P_e of the band below
	//	D_e  = L_e·P_e·conj(R_e)
	//	Z_e  = D_e + Σ T·D_f                                 over the links of e
	//	step = π·clamp(20.3·L_e²/(L_e² + L'_e² + Tiny²) − 19, StepHalfTurns, 1)
	//
	// Where Re Z_e + 10·Tiny < cos(step)·|Z_e|, the phasor has turned too far, and
	// is multiplied by conj(Z_e)/|Z_e|·exp(±j·step). The sign is negative if
	// Im Z_e < −TurnBias·|Z_e|.
	Regularise(alignment Grid, r *Routing, limits Regulariser)

	// Scale fills a grid of matrices for MixTiles with what has to be added to
	// the static matrix to align the phases and keep the energy. For each output,
	// with u_e = gains_e·P_e,
	//
	//	want  = Σ gains_e²·C_aa
	//	got   = want + Σ_e Σ_links Re(u_f·conj(u_e)·C_ba)
	//	dst_e = u_e·clamp(sqrt((want + PowerFloor)/(max(got, 0) + PowerFloor)), MinScale, MaxScale) − Gain
	Scale(dst, alignment, covariance, gains Grid, r *Routing)
}

// Window weights the rows that one covariance is taken over. Like an STFT, it is
// made once and never changed.
type Window struct{ Weights []float64 }

// Regulariser holds the settings of Aligner.Regularise.
type Regulariser struct {
	// StepHalfTurns is how far a phasor may turn from one row to the next, in
	// units of π, unless there is an onset.
	StepHalfTurns float64
	// AcrossBands also draws each band towards the one below.
	AcrossBands bool
}

// The constants of the Aligner kernels.
const (
	// Tiny keeps quotients finite. Its square is still a normal float32.
	Tiny = 1e-18
	// PowerFloor leaves the level of anything quieter alone.
	PowerFloor = 1e-30

	AttractionSlope  = 2.5
	AttractionOffset = 1.2
	OnsetSlope       = 20.3
	OnsetOffset      = 19

	// TurnBias decides which way to turn from exactly opposite, where rounding
	// would otherwise choose, and differently on each back end.
	TurnBias = 1e-2

	MinScale = 0.31622776601683794 // −10 dB
	MaxScale = 2.51188643150958    // +8 dB
)
