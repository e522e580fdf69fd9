package volumetest

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// CompareManifest checks that v holds the files of a manifest and no others.
// On a disk of several volumes, prefix ("2/") picks the rows of one.
func CompareManifest(t testing.TB, v volume.Volume, manifest []byte, prefix string) {
	t.Helper()
	want := map[string][][]string{} // a name may occur twice
	for _, line := range strings.Split(strings.TrimSpace(string(manifest)), "\n")[1:] {
		row := strings.Split(line, "\t")
		if path, ours := strings.CutPrefix(row[0], prefix); ours {
			want[volume.Unescape(path)] = append(want[volume.Unescape(path)], row[1:])
		}
	}
	walk(v.Root(), "", func(path string, f volume.File) {
		if f.Entry().Dir {
			return
		}
		got, rows := manifestRow(f), want[volume.Unescape(path)]
		i := slices.IndexFunc(rows, func(row []string) bool {
			return slices.EqualFunc(got, row, func(got, want string) bool { return got == want || want == "-" })
		})
		if i < 0 {
			t.Errorf("%s is %v; the manifest has %v", path, got, rows)
			i = 0
		}
		want[volume.Unescape(path)] = slices.Delete(rows, i, min(i+1, len(rows)))
	})
	for path, rows := range want {
		if len(rows) > 0 {
			t.Errorf("%s is missing", volume.Escape(path))
		}
	}
}

func manifestRow(f volume.File) []string {
	digest := func(fork volume.Fork) string {
		data, err := f.Read(fork)
		if err != nil {
			return err.Error()
		}
		return fmt.Sprintf("%x", sha256.Sum256(data))
	}
	e := f.Entry()
	row := []string{strconv.FormatInt(e.Size[volume.Data], 10), digest(volume.Data), fmt.Sprintf("%02X", e.Type), fmt.Sprintf("%04X", e.Aux), "-"}
	if e.Forked {
		row[4] = digest(volume.Resource)
	}
	return row
}

// SecondOpinion has c.Reader read a disk that we have written. It must see the
// files that we see, and make no complaint, notes aside, that it did not make of
// before. That is nil for a volume of our own making.
func (c Config) SecondOpinion(t testing.TB, before, after []byte) {
	t.Helper()
	save := func(disk []byte) string {
		name, image := c.Image(disk)
		return testenv.TempFile(t, name, image)
	}
	path := save(after)
	errs := slices.DeleteFunc(c.Reader.Run(t, "check", path), func(line string) bool {
		return line == "clean" || strings.HasPrefix(line, "note:")
	})
	if len(errs) > 0 && before != nil {
		known := c.Reader.Run(t, "check", save(before))
		errs = slices.DeleteFunc(errs, func(line string) bool { return slices.Contains(known, line) })
	}
	for _, line := range errs {
		t.Errorf("%s: %s", c.Reader, line)
	}
	v := Open(t, c.System, &blockdev.Memory{BlockSize: c.BlockSize, Bytes: after})
	CompareManifest(t, v, []byte(strings.Join(c.Reader.Run(t, "manifest", path), "\n")), "")
}
