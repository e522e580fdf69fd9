package main

import (
	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/mounter"
)

func (a *app) ramCommand() *cobra.Command {
	var ram mounter.RAM
	cmd := &cobra.Command{
		Use:   "ram DIR",
		Short: "Mount a ProDOS RAM disk",
		Long: `Mount a ProDOS disk that lives in memory. Without --size it is /RAM, with 119
free blocks and 12 entries; --size 8K is /RAM8; any other size up to 32M is a
memory expansion card. Its files are gone at unmount, unless --save is given.`,
		Example: "  a2mount ram mnt --size 1M --save result.po",
		Args:    wantArgs(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			ram.Force = a.force
			return a.serve(mounter.Config{RAM: &ram, Dir: args[0]})
		},
	}
	sizeFlag(cmd, &ram.Size, "size of the memory, such as 8K, 1M or 32M")
	cmd.Flags().StringVar(&ram.Save, "save", "", "write the disk to `IMAGE` at unmount")
	a.forceFlag(cmd, "let --save overwrite IMAGE")
	a.serveFlags(cmd)
	a.engineFlags(cmd)
	return cmd
}
