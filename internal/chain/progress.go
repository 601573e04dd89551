package chain

import "sync"

// progress adds up the passes of all outputs. A nil one reports nothing.
type progress struct {
	mu     sync.Mutex
	report func(float64)
	done   []float64 // for each output, from 0 to 1
}

func newProgress(report func(float64), outputs int) *progress {
	if report == nil {
		return nil
	}
	return &progress{report: report, done: make([]float64, outputs)}
}

// pass is one read of an output's stream. A nil one reports nothing.
type pass struct {
	*progress
	output   int
	from, to float64
}

// begin starts a pass that is a share of what is left to do for an output.
func (p *progress) begin(output int, share float64) *pass {
	if p == nil {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	from := p.done[output]
	return &pass{p, output, from, from + share*(1-from)}
}

func (p *pass) advance(fraction float64) {
	if p == nil {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done[p.output] = p.from + min(fraction, 1)*(p.to-p.from)
	sum := 0.0
	for _, done := range p.done {
		sum += done
	}
	p.report(min(sum/float64(len(p.done)), 1))
}

func (p *progress) finish() {
	if p != nil {
		p.report(1)
	}
}
