package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/mounter"
	"github.com/a2mount/a2mount/internal/volume"
)

func (a *app) newCommand() *cobra.Command {
	var o image.NewOptions
	cmd := &cobra.Command{
		Use:   "new IMAGE",
		Short: "Make an empty disk image",
		Long: `Make an empty disk image. The extension chooses the container, and what the
flags leave open:

  .po .woz              ProDOS, 140K
  .2mg .dc .img         ProDOS, 800K
  .hdv                  ProDOS, 32M
  .do .dsk .nib .nb2    DOS 3.3, 140K
  .d13                  DOS 3.2
  .atr .xfd             Atari DOS 2, 90K

The result is a data disk. It boots only if --boot-from names a disk of yours
to copy the system from.`,
		Example: `  a2mount new work.po --size 800K --name WORK
  a2mount new game.woz --fs dos33 --boot-from master.dsk
  a2mount new twin.po --fs pascal --size 800K --split 2
  a2mount new atari.atr --fs sparta --size 16M`,
		Args: wantArgs(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, name := range []string{"split", "volume-number"} {
				if n, _ := cmd.Flags().GetInt(name); n < 1 && cmd.Flags().Changed(name) {
					return usagef("--%s counts from 1", name)
				}
			}
			o.FS, o.Force, o.Options = a.fs, a.force, a.imageOptions()
			return nameHolder(args[0], makeImage(cmd, args[0], o))
		},
	}
	a.fsFlag(cmd)
	sizeFlag(cmd, &o.Size, "size of the whole disk, such as 140K, 800K or 32M")
	cmd.Flags().StringVar(&o.Name, "name", "", "the volume's `NAME` (default: the file's, where that is legal)")
	cmd.Flags().IntVar(&o.Split, "split", 0, "divide the disk into `N` volumes")
	cmd.Flags().IntVar(&o.VolumeNumber, "volume-number", 0, "give a 5.25-inch disk the volume number `N` (default 254)")
	cmd.Flags().StringVar(&o.BootFrom, "boot-from", "", "copy the boot code and system files of `IMAGE`")
	a.forceFlag(cmd, "overwrite IMAGE if it exists")
	a.engineFlags(cmd)
	return cmd
}

// makeImage makes the image and says what a mount would find in it.
func makeImage(cmd *cobra.Command, path string, o image.NewOptions) error {
	if err := refuseMounted(path); err != nil {
		return err
	}
	if err := image.New(path, o); err != nil {
		return err
	}
	desc, err := image.Describe(path, image.Options{})
	if err != nil {
		return err
	}
	first := desc.Volumes[0]
	if !strings.HasPrefix(strings.ToUpper(first.Name), strings.ToUpper(volume.Escape(o.Name))) {
		say("%s: a %s volume has no name, so --name was not used", path, first.FS)
	}
	what := fmt.Sprintf("%s volume %s, %s free", first.FS, first.Name, image.FormatSize(first.FreeBytes))
	if n := len(desc.Volumes); n > 1 {
		what = fmt.Sprintf("%d %s volumes, each with %s free", n, first.FS, image.FormatSize(desc.Volumes[n-1].FreeBytes))
	}
	boot := "It is a data disk and does not boot; --boot-from IMAGE makes one that does."
	if o.BootFrom != "" {
		boot = "It has the boot code and system files of " + o.BootFrom + "."
	}
	fmt.Fprintln(cmd.OutOrStdout(), printable(fmt.Sprintf("Made %s: %s, %s.", path, image.FormatSize(desc.Bytes), what)))
	fmt.Fprintln(cmd.OutOrStdout(), printable(boot))
	return nil
}

// refuseMounted keeps an image from being replaced under a mount. A read-only
// mount holds no lock, so package image cannot tell.
func refuseMounted(path string) error {
	if dirs := mounter.Where(path); len(dirs) > 0 {
		return fmt.Errorf("%s: the image is mounted on %s; unmount it first", path, strings.Join(dirs, " and "))
	}
	return nil
}

// A size is a flag such as 800K.
type size struct{ bytes *int64 }

func sizeFlag(cmd *cobra.Command, bytes *int64, usage string) {
	cmd.Flags().Var(size{bytes}, "size", usage)
}

func (size) Type() string { return "SIZE" }

func (s size) String() string {
	if *s.bytes == 0 {
		return ""
	}
	return image.FormatSize(*s.bytes)
}

func (s size) Set(text string) (err error) {
	*s.bytes, err = image.ParseSize(text)
	return err
}
