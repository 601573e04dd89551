package main

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/phasemill/phasemill"
	"github.com/phasemill/phasemill/internal/plan"
)

func newRunCommand() *cobra.Command {
	var c catalogue
	var folder string
	cmd := &cobra.Command{
		Use:   "run RECIPE.toml [IN...]",
		Short: "Make several deliverables from one read of each master",
		Long: `Carry out a recipe: a chain of steps, and any number of outputs, all made from
one read of each input. Without IN, the recipe's own inputs are taken. A flag
such as --bits overrides that setting in every output.` + inputsHelp,
		Example: `batch run delivery.toml
batch run delivery.toml masters/ -o delivered/
batch run delivery.toml @new-this-week.txt --dry-run`,
		Args: needs("a recipe file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			recipe, err := phasemill.ReadRecipe(args[0])
			if err != nil {
				return usageError{err}
			}
			if folder != "" {
				if err := moveOutputs(recipe.Outputs, filepath.Dir(args[0]), folder); err != nil {
					return err
				}
			}
			return c.run(cmd.Context(), args[1:], recipe)
		},
	}
	cmd.Flags().StringVarP(&folder, "output", "o", "", "put the outputs under the folder `OUT`, not beside the recipe")
	c.addFlags(cmd)
	return cmd
}

// moveOutputs takes the outputs from under one folder to under another. One
// that has no path goes to the new folder itself.
func moveOutputs(outputs []phasemill.Output, from, to string) error {
	for i := range outputs {
		switch path := &outputs[i].Path; *path {
		case plan.Stdio:
		case "":
			*path = to
		default:
			name, err := filepath.Rel(plan.Absolute(from), plan.Absolute(*path))
			if err != nil || !filepath.IsLocal(name) {
				return usagef("%s: -o cannot move an output that is outside the recipe's folder; change its path in the recipe", *path)
			}
			*path = filepath.Join(to, name)
		}
	}
	return nil
}
