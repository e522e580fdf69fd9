package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/mounter"
)

func (a *app) statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "List the live mounts",
		Long:    "List the live mounts, with the log of each and the work that its driver has done.",
		Example: "  a2mount status\n  a2mount status --json",
		Args:    wantArgs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			live, notes, err := mounter.Live()
			if err != nil {
				return err
			}
			for _, note := range notes {
				say("%s", note)
			}
			if a.json {
				return printJSON(cmd.OutOrStdout(), append([]mounter.Status{}, live...))
			}
			if len(live) == 0 {
				fmt.Fprintln(cmd.OutOrStdout(), "Nothing is mounted.")
			}
			for _, s := range live {
				for _, line := range statusLines(s) {
					fmt.Fprintln(cmd.OutOrStdout(), printable(line))
				}
			}
			return nil
		},
	}
	a.jsonFlag(cmd)
	return cmd
}

func statusLines(s mounter.Status) []string {
	access, log := "writable", s.Log
	if s.ReadOnly {
		access = "read-only"
	}
	if log == "" {
		log = "standard error of its process"
	}
	work := fmt.Sprintf("  %s engine: %d blocks read, %d written", s.Engine, s.BlocksRead, s.BlocksWritten)
	if s.Engine == "rom" {
		work += fmt.Sprintf(", %d CPU cycles", s.CPUCycles)
	}
	return []string{fmt.Sprintf("%s on %s (%s, process %d)", s.Image, s.Dir, access, s.PID), work, "  log: " + log}
}
