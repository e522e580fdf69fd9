package view

import (
	"archive/zip"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/a2mount/a2mount/internal/image"
)

func TestCollections(t *testing.T) {
	f := prodos(t, Options{})
	f.mkdir("DIR")
	f.write("DIR/FILE", "found")
	disk, err := os.ReadFile(f.path)
	f.ok(err)

	top := t.TempDir()
	folder := filepath.Join(top, "folder")
	f.ok(os.MkdirAll(filepath.Join(folder, "many"), 0o777))
	f.ok(os.WriteFile(filepath.Join(folder, "bad.dsk"), []byte("no disk"), 0o644))
	f.ok(os.WriteFile(filepath.Join(folder, "notes"), []byte("passes through"), 0o644))
	for i := range 2 * maxOpen {
		f.ok(os.WriteFile(filepath.Join(folder, "many", fmt.Sprint(i, ".PO")), disk, 0o644))
	}
	archive, err := os.Create(filepath.Join(top, "archive"))
	f.ok(err)
	w := zip.NewWriter(archive)
	f.ok(w.AddFS(os.DirFS(folder)))
	f.ok(w.Close())
	f.ok(archive.Close())
	mount := filepath.Join(folder, "mnt")
	f.ok(os.Mkdir(mount, 0o777))
	f.ok(os.Symlink("mnt/notes", filepath.Join(folder, "into-mount")))
	f.ok(os.Symlink(".", filepath.Join(folder, "loop")))
	mount, err = filepath.EvalSymlinks(mount)
	f.ok(err)

	for _, path := range []string{folder, archive.Name()} {
		v, err := Open(path, mount, image.Options{}, Options{Convert: true})
		f.ok(err)
		c := &fixture{View: v, t: t}
		c.lists("", "bad.dsk", "many", "notes")
		if len(v.open) != 0 {
			t.Errorf("listing opened %d images", len(v.open))
		}
		c.holds("notes", "passes through")
		_, err = c.node("bad.dsk").(Folder).List()
		c.fails(err, syscall.EIO)

		first := c.node("many/0.PO/DIR/FILE").(File)
		before := c.stat("many/0.PO/DIR/FILE").Version
		for i := range 2 * maxOpen {
			c.holds(fmt.Sprintf("many/%d.PO/DIR/FILE", i), "found")
		}
		if len(v.open) != maxOpen {
			t.Errorf("%d images are open", len(v.open))
		}
		if Companions(first) != nil || c.stat("many/0.PO/DIR/FILE").Version == before {
			t.Error("an image that was closed passes for unchanged")
		}
		c.reads(first, "found")
		c.fails(c.tryWrite("many/0.PO/NEW", ""), syscall.EROFS)
		c.ok(v.Close())
	}
}

func TestOddNamesInAZipHideNothingElse(t *testing.T) {
	archive, err := os.Create(filepath.Join(t.TempDir(), "odd.zip"))
	f := &fixture{t: t}
	f.ok(err)
	w := zip.NewWriter(archive)
	for _, name := range []string{"caf\x82", "twice", "twice", "twice/below", "../../up", "/abs", "esc\x1b[2J"} {
		member, err := w.Create(name)
		f.ok(err)
		_, err = member.Write([]byte(name))
		f.ok(err)
	}
	f.ok(w.Close())
	f.ok(archive.Close())
	f.View, err = Open(archive.Name(), "", image.Options{}, Options{})
	f.ok(err)
	f.lists("", "abs", "caf%82", "esc%1B[2J", "twice", "up")
	f.holds("caf%82", "caf\x82")
	f.ok(f.Close())
}
