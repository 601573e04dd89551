package main

import (
	"fmt"
	"slices"
	"sync"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/gpu"
	"github.com/phasemill/phasemill/internal/stage"
	"github.com/phasemill/phasemill/internal/verify"
)

// openGPUs opens the hardware GPUs, or a software renderer if there are none.
func openGPUs(notice func(string)) ([]*phasemill.Backend, error) {
	devices, err := gpu.Devices()
	if err != nil {
		return nil, err
	}
	if hardware := hardwareOf(devices); len(hardware) > 0 {
		devices = hardware
	} else {
		devices = devices[:1]
		notice("there is no hardware GPU, so the shaders run in software (" + devices[0].Name + "); --backend cpu is faster")
	}
	var backends []*phasemill.Backend
	for i, d := range devices {
		switch b, err := gpu.New(d); {
		case err == nil:
			backends = append(backends, b)
		case backends == nil && i == len(devices)-1:
			return nil, err
		default:
			notice(fmt.Sprintf("%s is not used: %v", d.Name, err))
		}
	}
	return backends, nil
}

func hardwareOf(devices []gpu.Device) []gpu.Device {
	return slices.DeleteFunc(slices.Clone(devices), func(d gpu.Device) bool { return d.Software })
}

// gpuScout opens and checks the hardware GPUs while the cores are already at
// work. Loading a driver can take longer than a small run, so none waits for it.
type gpuScout struct {
	found chan *phasemill.Backend
	done  chan struct{}

	mu     sync.Mutex
	opened []*phasemill.Backend
}

func (s *gpuScout) search(notice func(string)) {
	// Most machines have no GPU or no driver; "batch devices" says which.
	devices, _ := gpu.Devices()
	for _, d := range hardwareOf(devices) {
		b, err := openChecked(d)
		if err != nil {
			notice(fmt.Sprintf("%s is not used: %v", d.Name, err))
			continue
		}
		s.mu.Lock()
		s.opened = append(s.opened, b)
		s.mu.Unlock()
		select {
		case s.found <- b:
		case <-s.done:
			return
		}
	}
}

// stop returns the back ends that have been opened so far.
func (s *gpuScout) stop() []*phasemill.Backend {
	close(s.done)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.opened
}

func openChecked(d gpu.Device) (b *phasemill.Backend, err error) {
	defer stage.Recover(&err)
	if b, err = gpu.New(d); err != nil {
		return nil, err
	}
	if err := verify.Quick(b); err != nil {
		closeAll(b)
		return nil, fmt.Errorf("it failed the self-check: %w", err)
	}
	return b, nil
}
