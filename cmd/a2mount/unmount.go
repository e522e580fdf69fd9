package main

import (
	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/mounter"
)

func (a *app) unmountCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "unmount DIR",
		Aliases: []string{"umount"},
		Short:   "End a mount",
		Long: `End a mount, and return once its image is closed and synced. Scratch files
that never got a real name are saved beside the log, and named.`,
		Example: "  a2mount unmount mnt",
		Args:    wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			r, err := mounter.Unmount(args[0])
			if err != nil {
				return err
			}
			return report(r)
		},
	}
}
