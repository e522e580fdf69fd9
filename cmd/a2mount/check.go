package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

func (a *app) checkCommand() *cobra.Command {
	var repair bool
	cmd := &cobra.Command{
		Use:   "check IMAGE",
		Short: "Look for damage, and mend what can be mended",
		Long: `Walk every volume and compare what the files use with what the disk says.
Each finding has a level, a file and a block:

  oddity       harmless; real disks have many
  mendable     a2mount can write safely, other programs perhaps not
  unreadable   a file's sectors do not decode
  damage       the volume is read-only; its sound files can be copied off

The exit status is 1 if anything worse than an oddity is left. --repair rebuilds
bitmaps, counts and back-pointers in one transaction. It frees no block, guesses
at no data, and leaves a damaged volume alone.`,
		Example: `  a2mount check work.po
  a2mount check --repair work.po`,
		Args: wantArgs(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			img, err := a.open(args[0], !repair)
			if err != nil {
				return err
			}
			r, err := checkImage(img, repair)
			if err := errors.Join(err, img.Close()); err != nil {
				return err
			}
			if !a.json {
				r.print(cmd.OutOrStdout())
			} else if err := printJSON(cmd.OutOrStdout(), r); err != nil {
				return err
			}
			if !r.OK {
				return errReported
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&repair, "repair", false, "mend bitmaps, counts and back-pointers")
	a.jsonFlag(cmd)
	a.openFlags(cmd)
	return cmd
}

// A checkReport is what check prints.
type checkReport struct {
	Image    string    `json:"image"`
	OK       bool      `json:"ok"`
	Findings []finding `json:"findings"` // what is wrong now
	Repaired []finding `json:"repaired"`

	several bool // findings need their volume's number
	repair  bool
}

type finding struct {
	Level  string `json:"level"`
	Volume int    `json:"volume"` // 0 for the image as a whole
	File   string `json:"file"`
	Block  *int   `json:"block"`
	Place  string `json:"place,omitempty"`
	Text   string `json:"text"`

	found volume.Finding
}

func checkImage(img *image.Image, repair bool) (checkReport, error) {
	var mended []image.Finding
	if repair {
		var err error
		if mended, err = img.Repair(); err != nil {
			return checkReport{}, err
		}
	}
	left, err := img.Check()
	return checkReport{
		Image: img.Path(), OK: image.Sound(left), Findings: findingsOf(left), Repaired: findingsOf(mended),
		several: len(img.Volumes()) > 1, repair: repair,
	}, err
}

func findingsOf(found []image.Finding) []finding {
	findings := make([]finding, len(found))
	for i, f := range found {
		findings[i] = finding{f.Level.String(), f.Volume, f.Path, nil, f.Place, f.Text, f.Finding}
		if f.Block != volume.NoBlock {
			findings[i].Block = &f.Block
		}
	}
	return findings
}

func (r checkReport) print(w io.Writer) {
	line := func(label string, f finding) {
		if r.several && f.Volume != 0 {
			label += fmt.Sprint(": volume ", f.Volume)
		}
		fmt.Fprintln(w, printable(fmt.Sprintf("%s: %v", label, f.found)))
	}
	for _, f := range r.Repaired {
		line("repaired", f)
	}
	for _, f := range r.Findings {
		line(f.Level, f)
	}
	fmt.Fprintln(w, printable(r.Image+": "+r.verdict()))
}

func (r checkReport) verdict() string {
	has := func(level volume.Level) bool {
		return slices.ContainsFunc(r.Findings, func(f finding) bool { return f.found.Level == level })
	}
	verdict := "clean"
	switch {
	case has(volume.Damage):
		verdict = "damaged; copy the sound files to a new disk"
	case has(volume.Mendable) && !r.repair:
		verdict = "needs mending; run 'a2mount check --repair'"
	case !r.OK:
		verdict = "has faults that --repair cannot mend"
	case has(volume.Oddity):
		verdict = "sound, with harmless oddities"
	}
	switch {
	case len(r.Repaired) > 0:
		return fmt.Sprintf("%d repaired; %s", len(r.Repaired), verdict)
	case r.repair:
		return "nothing was changed; " + verdict
	}
	return verdict
}
