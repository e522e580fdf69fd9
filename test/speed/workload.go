package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// tree makes files of random bytes and sizes, spread over folders.
func (b *bench) tree(name string, files, folders, least, most int) string {
	top, source := b.path(name), rand.NewChaCha8([32]byte{})
	sizes := rand.New(source)
	for i := range files {
		dir := filepath.Join(top, fmt.Sprint("DIR", i%folders))
		check(os.MkdirAll(dir, 0o777))
		randomFile(filepath.Join(dir, fmt.Sprint("F", i)), source, least+sizes.IntN(most-least+1))
	}
	return top
}

func randomFile(path string, source io.Reader, size int) {
	file := must(os.Create(path))
	must(io.CopyN(file, source, int64(size)))
	check(file.Close())
}

// makeWorkload makes "files", and "full.po" with those files on it.
func (b *bench) makeWorkload() {
	files := b.tree("files", 2000, 40, 512, 21<<10)
	randomFile(filepath.Join(files, "BIG"), rand.NewChaCha8([32]byte{1}), 8<<20)
	b.a2mount("put", b.blank(b.path("full.po")), files+"/.", "/")
}

// blank makes an empty 32M ProDOS image, or what flags say.
func (b *bench) blank(path string, flags ...string) string {
	b.a2mount(append([]string{"new", "--force", "--size", "32M", path}, flags...)...)
	return path
}

// empty returns a folder with nothing in it.
func (b *bench) empty(name string) string {
	check(os.RemoveAll(b.path(name)))
	check(os.Mkdir(b.path(name), 0o777))
	return b.path(name)
}

// same fails unless a copy is right, since a wrong one may well be faster.
func (b *bench) same(want, got string) { b.command("diff", "-r", want, got) }
