package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// helperName is the name under which mount(8) runs this program.
const helperName = "mount.a2mount"

// ignoredOptions are those of fstab(5) that are for mount(8) itself, or that
// ask for what is so anyway.
var ignoredOptions = []string{
	"", "defaults", "auto", "noauto", "user", "users", "nouser", "owner", "group", "nofail", "_netdev", "comment",
	"atime", "noatime", "relatime", "nodiratime", "strictatime", "lazytime",
	"async", "dev", "nodev", "suid", "nosuid", "default_permissions",
}

// mountOptions is the flag -o. An option that is not mount(8)'s is a flag of
// the same name.
type mountOptions struct {
	*app
	cmd *cobra.Command
}

func (a *app) optionsFlag(cmd *cobra.Command) {
	usage := "options as for mount(8): ro, rw (needed to write to a card), or any long flag, as in volume=2"
	if cmd.Flags().Lookup("foreground") != nil {
		usage = "options as for mount(8): ro, rw (needed to write to a card), allow_other, uid=N, gid=N, or any long flag"
	}
	cmd.Flags().VarP(mountOptions{a, cmd}, "options", "o", usage)
}

func (mountOptions) String() string { return "" }
func (mountOptions) Type() string   { return "OPTS" }

func (o mountOptions) Set(list string) error {
	for option := range strings.SplitSeq(list, ",") {
		if err := o.set(option); err != nil {
			return fmt.Errorf("%s: %w", option, err)
		}
	}
	return nil
}

func (o mountOptions) set(option string) error {
	name, value, hasValue := strings.Cut(option, "=")
	switch name {
	case "ro", "rw":
		o.readOnly, o.writeDevice = o.readOnly || name == "ro", name == "rw" // in doubt, do not write
	case "allow_other":
		o.mount.AllowOther = true
	case "exec", "noexec":
		o.mount.Kernel = append(o.mount.Kernel, name)
	case "remount":
		return errors.New("unmount it and mount it again instead")
	case "uid":
		return parseID(&o.mount.UID, value)
	case "gid":
		return parseID(&o.mount.GID, value)
	default:
		flag := o.cmd.Flags().Lookup(name)
		switch {
		case slices.Contains(ignoredOptions, name) || strings.HasPrefix(strings.ToLower(name), "x-"):
			return nil
		case flag == nil || name == "options":
			return errors.New("no such option")
		case !hasValue:
			value = flag.NoOptDefVal
		}
		return flag.Value.Set(value)
	}
	return nil
}

func parseID(id **uint32, text string) error {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return errors.New("needs a number")
	}
	*id = new(uint32(n))
	return nil
}

// helperArgs turns what mount(8) passes to a helper, "IMAGE DIR [-sfnv] [-o
// OPTS] [-t TYPE]", into our own command line. fake is its -f: do nothing.
func helperArgs(args []string) (ours []string, fake bool) {
	ours = []string{"mount"}
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "-t":
			i++
		case len(arg) > 1 && arg[0] == '-' && strings.Trim(arg[1:], "sfnv") == "":
			fake = fake || strings.Contains(arg, "f")
		default:
			ours = append(ours, arg)
		}
	}
	return ours, fake
}
