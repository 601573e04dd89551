package scheduler

import (
	"cmp"
	"context"
	"slices"

	"github.com/phasemill/phasemill"
)

// describe is execute for a dry run.
func (r *run) describe(ctx context.Context, due []*track) error {
	slices.SortFunc(due, func(a, b *track) int { return cmp.Compare(a.Name, b.Name) })
	// Headers are read a batch at a time, to report in order in bounded memory.
	for batch := range slices.Chunk(due, 256) {
		plans := make([][]phasemill.Description, len(batch))
		forEach(ctx, len(batch), func(i int) {
			t := batch[i]
			plans[i], t.Err = r.jobFor(t, t.dueOutputs()).Describe(ctx)
		})
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for i, t := range batch {
			r.reportPlans(t, plans[i])
		}
	}
	return nil
}

func (r *run) reportPlans(t *track, plans []phasemill.Description) {
	if t.Err != nil {
		r.fail(t, "", t.Err)
		return
	}
	for i, o := range t.dueOutputs() {
		record := r.record(t, o, Planned)
		record.Plan = &plans[i]
		record.Warnings, record.Notes = slices.Concat(plans[i].Warnings, r.warningsFor(t, o)), plans[i].Notes
		r.report(record)
	}
}
