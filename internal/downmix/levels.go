package downmix

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/phasemill/phasemill/internal/audio"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/vec"
)

const (
	// A dropped channel is worth a warning from this share of the input's energy.
	droppedShare = 0.25
	// So is a plain mix with less than this share of its inputs' energy.
	cancelledShare = 0.5
	// maxEnergy guards the solver, whose fourth powers would overflow in float32.
	maxEnergy = 1e16
)

var errTooLoud = errors.New("its samples are absurdly far above full scale; bring them down first, with batch convert --loudness")

// levels keeps the energies that tell whether a downmix lost anything.
type levels struct {
	energy, slope, last []float64 // by input; slope is that of the latest stretch

	mu     sync.Mutex
	output float64 // of the mixed outputs together
}

func newLevels(inputs int) *levels {
	return &levels{energy: make([]float64, inputs), slope: make([]float64, inputs), last: make([]float64, inputs)}
}

// add takes frames [from, to) of the input, and returns the energy of the slope
// of the mixed channels.
func (l *levels) add(in audio.Block, from, to int, mixed []int) (slope float64, err error) {
	for c, samples := range in {
		var energy float64
		if energy, l.slope[c] = vec.Energies(samples[from:to], l.last[c]); energy > maxEnergy {
			return 0, errTooLoud
		}
		l.energy[c], l.last[c] = l.energy[c]+energy, samples[to-1]
	}
	for _, c := range mixed {
		slope += l.slope[c]
	}
	return slope, nil
}

// addOutput may be called by several lanes at once.
func (l *levels) addOutput(mixed [][]float64) {
	for _, samples := range mixed {
		energy, _ := vec.Energies(samples, 0)
		l.mu.Lock()
		l.output += energy
		l.mu.Unlock()
	}
}

func (l *levels) warn(log *stage.Log, o Options, p plan) {
	var total float64
	for _, energy := range l.energy {
		total += energy
	}
	for _, in := range o.Conversion.Dropped() {
		speaker, remedy := o.Conversion.From.Speakers[in], "the matrix gives it no output"
		if speaker.LFE {
			remedy = "keep it with --lfe-gain, for example --lfe-gain -3"
		}
		if l.energy[in] > droppedShare*total {
			log.Warn(fmt.Sprintf("%s was dropped, and held %.0f%% of the energy; %s", speaker.Name, 100*l.energy[in]/total, remedy))
		}
	}
	if o.Method == Passive {
		l.warnOfCancelling(log, p)
	}
}

func (l *levels) warnOfCancelling(log *stage.Log, p plan) {
	var want float64
	for _, row := range p.matrix {
		for i, gain := range row {
			want += gain * gain * l.energy[p.inputs[i]]
		}
	}
	if l.output < cancelledShare*want {
		loss := fmt.Sprintf("%.1f dB", 10*math.Log10(want/l.output))
		if l.output < 1e-9*want {
			loss = "all of their sound"
		}
		log.Warn("channels that are out of phase cancelled, losing " + loss + "; --method fine keeps it")
	}
}
