package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/image"
)

func (a *app) infoCommand() *cobra.Command {
	var device bool
	cmd := &cobra.Command{
		Use:   "info IMAGE",
		Short: "Describe an image's container, drive and volumes",
		Long: `Describe an image's container, drive and volumes, and say whether a mount
could write to it. The image is only read.`,
		Example: `  a2mount info game.woz
  a2mount info --json card.hdv
  a2mount info --engine rom work.po`,
		Args: wantArgs(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			opts := a.imageOptions()
			opts.Device = device
			desc, err := image.Describe(args[0], opts)
			if err != nil {
				return err
			}
			if a.json {
				return printJSON(cmd.OutOrStdout(), desc)
			}
			return errors.Join(printDisk(cmd.OutOrStdout(), desc), printVolumes(cmd.OutOrStdout(), desc))
		},
	}
	a.jsonFlag(cmd)
	a.openFlags(cmd)
	cmd.Flags().BoolVar(&device, "device", false, "describe the disk even if it has no file system")
	return cmd
}

func printDisk(w io.Writer, d image.Description) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	row := func(label, format string, args ...any) {
		fmt.Fprintf(table, "%s:\t%s\n", label, printable(fmt.Sprintf(format, args...)))
	}
	container := d.Container
	if d.Order != "" {
		container += ", " + d.Order + " order"
	}
	if d.Compressed {
		container += ", gzip"
	}
	row("Image", "%s", d.Image)
	row("Container", "%s", container)
	row("Driver", "%s (%s)", d.Driver, d.Engine)
	if d.SectorsPerTrack == 0 {
		row("Disk", "%s: %d sectors of %d bytes", image.FormatSize(d.Bytes), d.Sectors, d.SectorSize)
	} else {
		row("Disk", "%s: %d tracks, %d sectors per track, volume number %d",
			image.FormatSize(d.Bytes), d.Sectors/d.SectorsPerTrack, d.SectorsPerTrack, d.VolumeNumber)
	}
	if len(d.BadSectors) > 0 {
		row("Bad sectors", "%d: %s", len(d.BadSectors), strings.Join(d.BadSectors, ", "))
	}
	for _, u := range d.Units {
		row(fmt.Sprint("Unit ", u.Unit), "slot %d, drive %d: %v", u.Slot, u.Drive, u.DIB)
	}
	for _, line := range d.SlotScan {
		row("Slot scan", "%s", line)
	}
	if d.Layout != "" {
		row("Layout", "%s", d.Layout)
	}
	if d.ReadOnly {
		row("Access", "read-only: %s", d.ReadOnlyReason)
	} else {
		row("Access", "writable")
	}
	for _, note := range d.Notes {
		row("Note", "%s", note)
	}
	return table.Flush()
}

func printVolumes(w io.Writer, d image.Description) error {
	if len(d.Volumes) == 0 {
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nVOLUME\tNAME\tFS\tSIZE\tFREE\tFILES")
	for _, v := range d.Volumes {
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\t%d", v.Number, v.Name, cmp.Or(v.FS, "-"),
			image.FormatSize(v.Bytes), image.FormatSize(v.FreeBytes), v.Files)
		if v.ReadOnly && !d.ReadOnly && v.FS != "" {
			fmt.Fprintf(table, "\tread-only: %s", printable(v.ReadOnlyReason))
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
