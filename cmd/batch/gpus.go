package main

import (
	"errors"

	"github.com/phasemill/phasemill"
)

func openGPUs(func(string)) ([]*phasemill.Backend, error) {
	return nil, errors.New("this build has no GPU back end; use --backend cpu")
}

// gpuScout finds nothing in a build without a GPU back end.
type gpuScout struct {
	found chan *phasemill.Backend
	done  chan struct{}
}

func (s *gpuScout) search(func(string))        {}
func (s *gpuScout) stop() []*phasemill.Backend { return nil }
