package copier

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

// maxSource is past what any conversion could shrink to the largest file of a disk.
const maxSource = 64 << 20

// An item is a file or folder of the host, in the order of a walk.
type item struct {
	path, name string
	depth      int
	dir        bool
	data       []byte
	mode       fs.FileMode
	modified   time.Time
	err        error
}

// A walker reads the sources on a core of its own.
type walker struct {
	Copier
	image   fs.FileInfo
	batches chan []item
	stop    chan struct{}
	batch   []item
	bytes   int
}

// readAhead yields the sources, the first under name unless that is "".
func (c Copier) readAhead(ctx context.Context, sources []string, name string) iter.Seq[item] {
	return func(yield func(item) bool) {
		w := &walker{Copier: c, batches: make(chan []item, 1), stop: make(chan struct{})}
		w.image, _ = os.Stat(c.Image)
		defer close(w.stop)
		go func() {
			defer close(w.batches)
			for _, source := range sources {
				if !w.walk(topItem(source, name), nil) {
					return
				}
			}
			w.send()
		}()
		for more := true; more; {
			var batch []item
			select {
			case batch, more = <-w.batches:
			case <-ctx.Done(): // the walker may be waiting on a pipe
				return
			}
			for i, item := range batch {
				if ctx.Err() != nil || !yield(item) {
					return
				}
				batch[i].data = nil
			}
		}
	}
}

// topItem gives a source its name on the disk. A new name keeps the source's
// type suffix, unless it has its own.
func topItem(source, name string) item {
	switch base := filepath.Base(source); {
	case source == "-" && name == "":
		return item{path: source, err: errors.New("standard input needs a name on the disk")}
	case source == "-":
		return item{path: "/dev/stdin", name: name}
	case name != "" && view.TypeSuffix(name) == "":
		return item{path: source, name: name + view.TypeSuffix(base)}
	case name == "" && base != "." && base != ".." && base != "/":
		return item{path: source, name: base}
	}
	// With no name a folder stands for what it holds, as "." does.
	return item{path: source, name: name}
}

func (w *walker) send() bool {
	select {
	case w.batches <- w.batch:
		w.batch, w.bytes = nil, 0
		return true
	case <-w.stop:
		return false
	}
}

// add queues an item, and reports whether the walk should go on.
func (w *walker) add(it item) bool {
	w.batch, w.bytes = append(w.batch, it), w.bytes+len(it.data)+1024
	if it.err != nil {
		w.send()
		return false
	}
	return w.bytes < batchBytes || w.send()
}

// walk follows links, since the disk has none. above are the folders that it is in.
func (w *walker) walk(it item, above []fs.FileInfo) bool {
	info, err := os.Stat(it.path)
	switch {
	case it.err != nil || err != nil:
		it.err = cmp.Or(it.err, err)
	case os.SameFile(info, w.image) && len(above) > 0:
		return true
	case os.SameFile(info, w.image):
		it.err = errOwnImage
	case info.IsDir():
		return w.walkFolder(it, info, above)
	case !info.Mode().IsRegular() && len(above) > 0:
		it.err = errors.New("not a file or a folder")
	default:
		it.mode, it.modified = info.Mode(), info.ModTime()
		it.data, it.err = readFile(it.path, info.Size())
	}
	return w.add(it)
}

func (w *walker) walkFolder(it item, info fs.FileInfo, above []fs.FileInfo) bool {
	var entries []fs.DirEntry
	if slices.ContainsFunc(above, func(up fs.FileInfo) bool { return os.SameFile(up, info) }) {
		it.err = errors.New("a link leads back to a folder that holds it")
	} else {
		entries, it.err = os.ReadDir(it.path)
	}
	it.dir = true
	if it.name != "" || it.err != nil {
		if !w.add(it) {
			return false
		}
		it.depth++
	}
	for _, e := range entries {
		if view.IsFinders(e.Name()) || strings.HasSuffix(e.Name(), journal.Suffix) {
			continue
		}
		if !w.walk(item{path: filepath.Join(it.path, e.Name()), name: e.Name(), depth: it.depth}, append(above, info)) {
			return false
		}
	}
	return true
}

func readFile(path string, size int64) ([]byte, error) {
	tooBig := func() ([]byte, error) {
		return nil, fmt.Errorf("%w: no disk holds one of more than 16M", volume.ErrTooBig)
	}
	if size > maxSource {
		return tooBig()
	}
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	// NewFile leaves out the set-up for polling, which costs more calls than the reading.
	file := os.NewFile(uintptr(fd), path)
	defer func() { _ = file.Close() }()
	data := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := data.ReadFrom(io.LimitReader(file, maxSource+1)); err != nil {
		return nil, err
	}
	if data.Len() > maxSource {
		return tooBig()
	}
	return data.Bytes(), nil
}
