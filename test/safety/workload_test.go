package safety

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"path"
	"slices"
	"testing"
	"time"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/journal/hosttest"
	"github.com/a2mount/a2mount/internal/volume"
)

// A model holds the content of each file by a path such as "1/D4/F5", which
// starts with the volume's number. Folders hold nil.
type model map[string][]byte

// walk lists the files of an image by their paths.
func walk(img *image.Image) (map[string]volume.File, error) {
	files := map[string]volume.File{}
	var add func(string, volume.File)
	add = func(name string, f volume.File) {
		if files[name] = f; f.Entry().Dir {
			for _, child := range f.List() {
				add(name+"/"+child.Entry().Name, child)
			}
		}
	}
	for _, v := range img.Volumes() {
		opened, err := v.Open()
		if err != nil {
			return nil, err
		}
		add(fmt.Sprint(v.Number), opened.Root())
	}
	return files, nil
}

// holds reports how an image falls short of being sound and holding the model.
func (d disk) holds(data []byte, want model) error {
	img, err := image.OpenBytes(d.path, data, image.Options{})
	if err != nil {
		return err
	}
	if findings, err := img.Check(); err != nil || !image.Sound(findings) {
		return errors.Join(err, fmt.Errorf("check found %v", findings))
	}
	files, err := walk(img)
	if err != nil {
		return err
	}
	if got, want := slices.Sorted(maps.Keys(files)), slices.Sorted(maps.Keys(want)); !slices.Equal(got, want) {
		return fmt.Errorf("image has %q, want %q", got, want)
	}
	for name, f := range files {
		if f.Entry().Dir {
			continue
		}
		if got, err := f.Read(volume.Data); err != nil || !bytes.Equal(got, want[name]) {
			return errors.Join(err, fmt.Errorf("%s has the wrong content", name))
		}
	}
	return nil
}

// A workload is a series of random operations on one open image.
type workload struct {
	disk
	*hosttest.Trial
	r     *rand.Rand
	model model
	names int
	// failures are the errors that were not asked for.
	failures []error
	faults   int // that the machine has made
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func (d disk) workload(m *hosttest.Machine, seed int) *workload {
	w := &workload{disk: d, r: seeded(seed), model: model{}}
	for n := range max(d.split, 1) {
		w.model[fmt.Sprint(n+1)] = nil
	}
	w.Trial = &hosttest.Trial{
		Machine: m, Path: d.path,
		Recover: func(m *hosttest.Machine) error {
			var opened io.Closer
			var err error
			// Recovery is the first thing that image.Open does, and the rest is slow on bit tracks.
			if w.States%32 == 0 {
				opened, err = image.Open(d.path, image.Options{Host: m})
			} else {
				opened, err = journal.Open(d.path, journal.Options{Host: m})
			}
			if err != nil {
				return err
			}
			return opened.Close()
		},
		View: func(m *hosttest.Machine) ([]byte, error) {
			f, err := journal.Open(d.path, journal.Options{Host: m, ReadOnly: true})
			if err != nil {
				return nil, err
			}
			data := make([]byte, f.Size())
			_, err = f.ReadAt(data, 0)
			return data, errors.Join(err, f.Close())
		},
	}
	w.Start()
	return w
}

func (w *workload) succeeds(err error) bool {
	if err != nil {
		w.failures = append(w.failures, err)
	}
	return err == nil
}

var errAbandoned = errors.New("abandoned on purpose")

// run works on the image. After each operation the image must be sound and
// hold the model, or if the operation failed, be exactly as it was.
func (w *workload) run(t *testing.T, steps int) {
	t.Helper()
	img, err := image.Open(w.path, image.Options{Host: w.Machine})
	if !w.succeeds(err) {
		w.Done()
		return
	}
	for step := range steps {
		before, next := w.Boundaries[len(w.Boundaries)-1], maps.Clone(w.model)
		faults := w.faults
		err := img.Update(func() error { return w.batch(img, next, step) })
		if err == nil {
			w.model = next
		} else if !errors.Is(err, errAbandoned) || w.faults > faults {
			w.succeeds(err)
		}
		w.Done()
		if after := w.Boundaries[len(w.Boundaries)-1]; err == nil {
			if err := w.holds(after, w.model); err != nil {
				t.Fatalf("step %d: %v", step, err)
			}
		} else if !bytes.Equal(after, before) {
			t.Fatalf("step %d changed the image and failed: %v", step, err)
		}

		switch w.r.IntN(5) {
		case 0:
			if w.succeeds(img.Sync()) {
				w.Synced()
			}
		case 1:
			w.Machine.Sleep(10 * time.Second)
		}
	}
	if w.succeeds(img.Close()) {
		w.Synced()
	}
}

// batch makes one change, or several in nested updates as "put" does. Some
// batches are given up at the end.
func (w *workload) batch(img *image.Image, next model, step int) error {
	if step > 0 && w.r.IntN(3) > 0 {
		return w.change(img, next)
	}
	for range 3 {
		if err := img.Update(func() error { return w.change(img, next) }); err != nil {
			return err
		}
	}
	if step > 0 && w.r.IntN(2) == 0 {
		return errAbandoned
	}
	return nil
}

// change makes one random change to both the image and the model.
func (w *workload) change(img *image.Image, next model) error {
	files, err := walk(img)
	if err != nil {
		return err
	}
	var dirs, plain []string
	for _, name := range slices.Sorted(maps.Keys(next)) {
		switch {
		case files[name] == nil:
			// A directory could not be read, so writing must be refused.
			return cmp.Or(img.Volumes()[name[0]-'1'].ReadOnly(), fmt.Errorf("%w: %s", errUnseen, name))
		case next[name] == nil:
			dirs = append(dirs, name)
		default:
			plain = append(plain, name)
		}
	}
	w.names++
	dir, name, data := dirs[w.r.IntN(len(dirs))], fmt.Sprint("F", w.names), w.content()
	v, err := img.Volumes()[dir[0]-'1'].Open()
	if err != nil {
		return err
	}
	plain = slices.DeleteFunc(plain, func(p string) bool { return p[0] != dir[0] })

	choice := w.r.IntN(8)
	if choice == 0 && v.Info().Has(volume.Folders) && len(dirs) < 4 {
		next[path.Join(dir, name)] = nil
		_, err := files[dir].Mkdir(name, v.DefaultAttr(name))
		return err
	}
	if len(plain) == 0 || choice < 4 && len(plain) < 5 {
		next[path.Join(dir, name)] = data
		_, err := files[dir].Create(name, v.DefaultAttr(name), data)
		return err
	}
	old := plain[w.r.IntN(len(plain))]
	switch choice {
	case 4:
		next[path.Join(dir, name)] = next[old]
		delete(next, old)
		return files[old].Move(files[dir], name)
	case 0, 5:
		delete(next, old)
		return files[old].Remove()
	}
	next[old] = data
	return files[old].Write(volume.Data, data)
}

var errUnseen = errors.New("a file is missing from a writable volume")

func (w *workload) content() []byte {
	data := make([]byte, 1+w.r.IntN(9000))
	for i := range data {
		data[i] = byte(w.r.Uint32())
	}
	return data
}
