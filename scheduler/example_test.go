package scheduler_test

import (
	"context"
	"fmt"
	"log"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/scheduler"
)

func ExampleRun() {
	recipe := phasemill.Recipe{
		Steps:   []phasemill.Step{{Downmix: &phasemill.Downmix{To: "stereo"}}},
		Outputs: []phasemill.Output{{Path: "stereo", Format: "flac"}},
	}
	summary, err := scheduler.Run(context.Background(), []string{"masters"}, recipe, scheduler.Options{
		OnTrack: func(t scheduler.Track) {
			if t.Status == scheduler.Failed {
				log.Print(t.Err)
			}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary.Done, "done,", summary.Skipped, "skipped")
}
