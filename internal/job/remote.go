package job

import "context"

// Remote are Workers on other machines, which go on when the scheduler is gone.
// They never call Events.Approve: they keep to Job.Replaces, and leave a receipt
// beside each output before it gets its name. Their Execute may return nil with
// jobs unfinished, which a later run of the same command collects.
type Remote interface {
	Workers
	// Begin comes before anything is written. Its error refuses the run.
	Begin(Command) error
	// End comes after the last Execute, if any, unless the run was cut short. The
	// counts are of outputs.
	End(ctx context.Context, done, failed int) error
}

// Command is what a run was asked to do, by which it is known again.
type Command struct {
	// Inputs are as they were given. Outputs are folders or files.
	Inputs, Outputs []string
	// Files are those that the recipe names.
	Files []string
	// Settings is a digest of the recipe.
	Settings string
}
