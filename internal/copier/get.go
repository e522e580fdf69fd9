package copier

import (
	"errors"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/a2mount/a2mount/internal/view"
)

// maxQueued is the largest file that waits for a worker, which bounds the memory.
const maxQueued = 2 << 20

// A getter is one run of Get.
type getter struct {
	Copier
	tally   view.Tally
	batches chan *batch

	mu   sync.Mutex
	errs []error
}

// A batch is files for one folder of the host, which it has open.
type batch struct {
	dir   hostDir
	files []hostFile
	bytes int
}

// Get copies files and folders of the view to dest, as cp -r would; the top of
// the view is copied as what it holds. It goes on past a file that fails, and
// returns an error for each, and lines about what the copies leave behind.
func (c Copier) Get(paths []string, dest string) (notes []string, errs []error) {
	var sources []view.Entry
	for _, p := range paths {
		e, err := c.View.Resolve(p)
		if err != nil {
			return nil, []error{Named(c.Image+": "+p, err)}
		}
		if i := slices.IndexFunc(sources, func(o view.Entry) bool { return o.Name == e.Name && o.Node != e.Node }); i >= 0 {
			return nil, []error{Named(c.Image+": "+p, errors.New("its copy would replace that of "+paths[i]))}
		}
		sources = append(sources, e)
	}
	g := &getter{Copier: c, batches: make(chan *batch, 1)}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), 4) {
		workers.Go(func() {
			for b := range g.batches {
				g.write(b)
			}
		})
	}
	g.fail(dest, g.start(paths, sources, dest))
	close(g.batches)
	workers.Wait()
	return g.tally.Lines(), g.errs
}

func (g *getter) fail(name string, err error) {
	if err != nil {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.errs = append(g.errs, Named(name, err))
	}
}

func (g *getter) start(paths []string, sources []view.Entry, dest string) error {
	info, err := os.Stat(dest)
	into := dest != "-" && err == nil && info.IsDir() || len(sources) > 1 || strings.HasSuffix(dest, "/")
	if file, ok := sources[0].Node.(view.File); ok && !into {
		return g.single(paths[0], file, dest)
	}
	if dest == "-" {
		return errors.New("only one file can go to standard output")
	}
	if err := os.MkdirAll(dest, 0o777); err != nil {
		return err
	}
	dir, err := openHostDir(dest)
	if err != nil {
		return err
	}
	defer dir.close()
	for i, e := range sources {
		if e.Name == "" || !into {
			g.folder(e.Node.(view.Folder), strings.Trim(paths[i], "/"), dir)
			continue
		}
		g.entries(append([]view.Entry{e}, view.Companions(e.Node)...), strings.Trim(path.Dir("/"+paths[i]), "/"), dir)
	}
	return nil
}

// single copies a file to the very name that the user gave, be it a link or a pipe.
func (g *getter) single(name string, file view.File, dest string) error {
	if info, err := os.Stat(dest); err == nil && g.isImage(info) {
		return errOwnImage
	}
	f, err := g.read(name, view.Entry{Node: file})
	if err != nil {
		g.fail(g.Image+": "+name, err)
		return nil
	}
	if f.stat.Forked && g.View.Typed {
		return errors.New("a file with a resource fork makes two files; give a folder to put them in")
	}
	if dest == "-" {
		return f.copyTo(os.Stdout)
	}
	out, err := os.OpenFile(dest, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, os.FileMode(f.mode()))
	if err != nil {
		return err
	}
	info, statErr := out.Stat()
	if err := errors.Join(statErr, f.copyTo(out), out.Close()); err != nil || !info.Mode().IsRegular() {
		return err
	}
	return os.Chtimes(dest, f.stat.Modified, f.stat.Modified)
}

func (g *getter) folder(f view.Folder, at string, dir hostDir) {
	list, err := f.List()
	g.fail(g.Image+": "+at, err)
	g.entries(list, at, dir)
}

func (g *getter) entries(list []view.Entry, at string, dir hostDir) {
	b := &batch{}
	for _, e := range list {
		name := path.Join(at, e.Name)
		if f, ok := e.Node.(view.Folder); ok {
			sub, err := dir.mkdir(e.Name)
			if g.fail(filepath.Join(dir.path, e.Name), err); err == nil {
				g.folder(f, name, sub)
				sub.close()
			}
			continue
		}
		f, err := g.read(name, e)
		switch {
		case err != nil:
			g.fail(g.Image+": "+name, err)
		case f.stream != nil || len(f.data) > maxQueued:
			g.fail(filepath.Join(dir.path, e.Name), dir.write(f, g.isImage))
		default:
			b.files, b.bytes = append(b.files, f), b.bytes+len(f.data)
		}
		if b.bytes >= batchBytes {
			g.send(b, dir)
			b = &batch{}
		}
	}
	g.send(b, dir)
}

// read takes a file of a disk whole, so that one which cannot be read
// overwrites nothing. Others are read as they are written.
func (g *getter) read(name string, e view.Entry) (hostFile, error) {
	file := e.Node.(view.File)
	data, whole, err := view.ReadAll(file)
	if err != nil {
		return hostFile{}, err
	}
	stat, err := file.Stat()
	if err != nil {
		return hostFile{}, err
	}
	f := hostFile{name: e.Name, stat: stat, data: data}
	if !whole {
		f.stream = file
	}
	g.tally.Add(name, stat.Behind)
	g.Progress(stat.Size)
	return f, nil
}

func (g *getter) send(b *batch, dir hostDir) {
	if len(b.files) == 0 {
		return
	}
	var err error
	b.dir, err = dir.dup()
	if g.fail(dir.path, err); err == nil {
		g.batches <- b
	}
}

func (g *getter) write(b *batch) {
	defer b.dir.close()
	for _, f := range b.files {
		if err := b.dir.write(f, g.isImage); err != nil {
			g.fail(filepath.Join(b.dir.path, f.name), err)
		}
	}
}
