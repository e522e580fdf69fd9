package image

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/volume"
)

var orderNames = [...]string{media.ProDOSOrder: "prodos", media.DOSOrder: "dos"}

// A watchedStore remembers a failure to read.
type watchedStore struct {
	media.Store
	failure error
}

func (w *watchedStore) ReadAt(p []byte, off int64) (int, error) {
	n, err := w.Store.ReadAt(p, off)
	if err != nil && !errors.Is(err, io.EOF) {
		w.failure = err
	}
	return n, err
}

// detect works out what s holds.
func (img *Image) detect(s media.Store) (*disk, error) {
	watched := &watchedStore{Store: s}
	d, err := img.recognise(watched)
	// A probe takes a failed read for the absence of a volume, which could let
	// the wrong sector order win. Only a card's partitions stand on their own.
	switch {
	case watched.failure == nil:
	case err != nil || d.info.Sectors <= blocks800K || len(d.schemes) == 0:
		return nil, cause(watched.failure)
	default:
		d.notes = append(d.notes, fmt.Sprintf("some volumes may be missing: %v", cause(watched.failure)))
	}
	return d, err
}

func (img *Image) recognise(s media.Store) (*disk, error) {
	unpacked, err := media.Gunzip(s)
	compressed := err == nil
	switch {
	case compressed:
		s = unpacked
	case !errors.Is(err, media.ErrFormat):
		return nil, err
	}
	if s.Size() == 0 {
		return nil, unrecognised("the file is empty; 'a2mount new' makes a disk")
	}
	readings, err := img.readings(s)
	if err != nil {
		return nil, err
	}
	d := img.bestOf(readings)
	if d == nil || !d.recognised() {
		// An archive that happens to fill whole blocks is no disk, even for --device.
		couldBeRaw := img.opts.Device && IsImageName(img.path) && s.Size()%blockSize == 0
		if err := foreignFile(s); err != nil && !couldBeRaw {
			return nil, err
		}
		if d == nil || !img.opts.Device {
			return nil, img.whyUnrecognised(s.Size(), readings)
		}
	}
	d.compressed = compressed
	if img.opts.Engine == engineROM {
		if err := d.switchEngine(); err != nil {
			return nil, err
		}
	}
	return d, d.settle()
}

// readings returns each way in which s can be taken, the likeliest first.
func (img *Image) readings(s media.Store) ([]*disk, error) {
	ext := extension(img.path)
	for _, c := range signed {
		switch m, err := c.Open(s, ext); {
		case err == nil:
			return img.orders(m, true), nil
		case !errors.Is(err, media.ErrFormat):
			return nil, err
		}
	}
	var readings []*disk
	for _, c := range unsigned {
		m, err := c.Open(s, ext)
		switch {
		case errors.Is(err, media.ErrFormat):
		case err != nil:
			return nil, err
		case slices.Contains(c.Extensions, ext):
			readings = append(img.orders(m, true), readings...)
		default:
			readings = append(readings, img.orders(m, m.Info().Drive != media.SmartPort)...)
		}
	}
	return readings, nil
}

// orders returns m in each sector order that it may have, the claimed one first.
func (img *Image) orders(m media.Medium, expected bool) []*disk {
	flat, ok := m.(media.Flat)
	if !ok || m.Info().PerTrack == 13 {
		return []*disk{{img: img, drive: img.insert(m), expected: expected}}
	}
	var readings []*disk
	for _, order := range []media.Order{flat.Order(), media.ProDOSOrder + media.DOSOrder - flat.Order()} {
		if name := orderNames[order]; img.opts.Order == "" || img.opts.Order == name {
			readings = append(readings, &disk{img: img, drive: img.insert(inOrder(flat, order)), order: name, expected: expected})
		}
	}
	return readings
}

// inOrder presents a Flat that is stored in this order as drivers want it.
func inOrder(f media.Flat, stored media.Order) media.Flat {
	if stored == media.DOSOrder {
		return media.Reorder(f)
	}
	return f
}

// bestOf returns the reading that makes most sense, or nil if there is none.
func (img *Image) bestOf(readings []*disk) *disk {
	pick := func(only *volume.System) (best *disk) {
		for _, d := range readings {
			if d.layout = d.survey(only); best == nil || d.beats(best.layout) {
				best = d
			}
		}
		return best
	}
	// Even with --fs the other systems are looked for first, so that a volume
	// which shares the disk is still fenced off.
	best, wanted := pick(nil), systemNamed(img.opts.FS)
	if best == nil || wanted == nil || best.holds(wanted) || best.embed() == nil && best.holds(wanted) {
		return best
	}
	rivals := best.volumes
	best = pick(wanted)
	if i := slices.IndexFunc(rivals, func(v *Volume) bool { return v.system != nil }); i >= 0 && best.recognised() {
		best.readOnly = fmt.Errorf("writing would harm the %s volume %s, which lies in the same blocks", rivals[i].FS, volume.Escape(rivals[i].Name))
	}
	return best
}
