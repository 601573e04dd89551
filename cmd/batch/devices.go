package main

import (
	"cmp"
	"fmt"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill/cpu"
	"github.com/phasemill/phasemill/cpuref"
	"github.com/phasemill/phasemill/gpu"
)

// deviceInfo is a line of "devices --json".
type deviceInfo struct {
	Type     string `json:"type"`
	Backend  string `json:"backend"`
	Name     string `json:"name"`
	Software bool   `json:"software"`
	Auto     bool   `json:"auto"` // whether --backend auto uses it
	Note     string `json:"note"`
}

func newDevicesCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "devices",
		Short: "List the processors and GPUs, and say which are used",
		Long: `List what each back end would run on. Hardware GPUs are given the same
self-check as at the start of a run. If there is no GPU, this says why.`,
		Example: "batch devices\nbatch devices --json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			lines := newJSONEncoder(os.Stdout)
			for _, d := range listDevices() {
				d.Type = "device"
				if !asJSON {
					printLine(os.Stdout, "%s  %s", d.Backend, cmp.Or(d.Name, "none"))
					printLine(os.Stdout, "     %s", d.Note)
				} else if err := lines.Encode(d); err != nil {
					return err
				}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	return cmd
}

func listDevices() []deviceInfo {
	list := []deviceInfo{{
		Backend: "cpu", Name: cpu.New().Device(), Auto: true,
		Note: fmt.Sprintf("%s; used by default", count(runtime.GOMAXPROCS(0), "core")),
	}}
	devices, err := gpu.Devices()
	if err != nil {
		list = append(list, deviceInfo{Backend: "gpu", Note: err.Error()})
	}
	for _, d := range devices {
		list = append(list, describeGPU(d))
	}
	return append(list, deviceInfo{Backend: "ref", Name: cpuref.New().Device(), Note: "the slow reference; used by --check and --backend ref"})
}

func describeGPU(d gpu.Device) deviceInfo {
	info := deviceInfo{Backend: "gpu", Name: d.Name, Software: d.Software}
	if d.Software {
		info.Note = "a software renderer; used only with --backend gpu"
	} else if b, err := openChecked(d); err != nil {
		info.Note = fmt.Sprintf("not used: %v", err)
	} else {
		info.Name, info.Auto, info.Note = b.Device(), true, "passed the self-check; used by default"
		closeAll(b)
	}
	return info
}
