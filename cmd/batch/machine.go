package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/internal/pool"
	"github.com/phasemill/phasemill/scheduler"
)

// machine holds the flags that say what of this machine to use, or which farm.
type machine struct {
	backend string
	jobs    int
	farm    farmFlags
}

func (m *machine) addFlags(cmd *cobra.Command) {
	m.backend = "auto"
	choiceFlag(cmd, &m.backend, "backend", "where to compute; auto is all cores and hardware GPUs", "auto", "cpu", "gpu", "ref")
	cmd.Flags().IntVarP(&m.jobs, "jobs", "j", 0, "use `N` cores (default: all)")
	complete(cmd, "jobs", cobra.ShellCompDirectiveNoFileComp)
}

// open returns the workers, and what closes them. In auto, GPUs are looked for
// only if there is work for them. Any goroutine may call notice.
func (m *machine) open(gpuWork bool, notice func(string)) (_ scheduler.Workers, release func(), err error) {
	if m.farm.wanted() {
		if m.backend != "auto" || m.jobs != 0 {
			notice(`--backend and --jobs do not reach a farm's workers; give them to "batch farm work"`)
		}
		return m.farm.open(notice)
	}
	backends, err := m.openBackends(notice)
	if err != nil {
		return nil, nil, err
	}
	scout := &gpuScout{found: make(chan *phasemill.Backend), done: make(chan struct{})}
	if m.backend == "auto" && gpuWork {
		go scout.search(notice)
	}
	release = func() { closeAll(append(backends, scout.stop()...)...) }
	return pool.New(m.jobs, backends, scout.found), release, nil
}

// openBackends keeps the program to --jobs, and opens all but the GPUs of auto.
func (m *machine) openBackends(notice func(string)) ([]*phasemill.Backend, error) {
	if m.jobs < 0 {
		return nil, usagef("--jobs is %d; give a number of cores, or 0 for all", m.jobs)
	}
	if m.jobs > 0 && m.jobs < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(m.jobs)
	}
	switch m.backend {
	case "ref":
		return []*phasemill.Backend{cpuref.New()}, nil
	case "gpu":
		backends, err := openGPUs(notice)
		if err != nil {
			return nil, usagef("--backend gpu: %w", err)
		}
		return backends, nil
	}
	return []*phasemill.Backend{cpu.New()}, nil
}

func closeAll(backends ...*phasemill.Backend) {
	for _, b := range backends {
		// Every output is complete by now, whatever the device has to say.
		_ = b.Close()
	}
}
