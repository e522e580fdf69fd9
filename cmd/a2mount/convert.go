package main

import (
	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/image"
)

func (a *app) convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Copy a disk into another kind of image",
		Long: `Copy a disk, sector by sector, into the container that OUT's extension names.
The disk needs no file system. Its volume number is kept where OUT can hold one.

Only standard sectors are copied: copy protection and a container's comments
stay behind. If some sectors cannot be read, convert names them and writes
nothing, unless --force is given.`,
		Example: `  a2mount convert game.woz game.do
  a2mount convert --volume 3 card.hdv third.po
  a2mount convert archive.dcm archive.atr`,
		Args: wantArgs(2, 2),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := refuseMounted(args[1]); err != nil {
				return err
			}
			return image.Convert(args[0], args[1], image.ConvertOptions{Force: a.force, Options: a.imageOptions()})
		},
	}
	a.openFlags(cmd)
	a.forceFlag(cmd, "overwrite OUT, and write zeros for sectors that cannot be read")
	return cmd
}
