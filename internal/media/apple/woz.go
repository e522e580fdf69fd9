package apple

import (
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/a2mount/a2mount/internal/gcr"
	"github.com/a2mount/a2mount/internal/media"
)

// WOZ is Applesauce's recording of a 5.25- or 3.5-inch disk, in versions 1, 2
// and 2.1. A write changes a track's bits where they lie, and the CRC.
var WOZ = media.Container{
	Extensions: []string{".woz"},
	Open:       openWOZ,
	Create:     createWOZ,
}

const (
	wozSignature = "WOZ2\xFF\n\r\n" // the tail shows a transfer that was not binary
	wozCRC       = 8                // its offset
	wozHeader    = 12
	chunkHeader  = 8

	wozSlots = 160 // in the TMAP, FLUX and TRKS tables
	noTrack  = 0xFF

	// maxWOZBytes is twice what a track's 16-bit block number can reach.
	maxWOZBytes = 64 << 20
	// maxTrackBits is over three times the longest real track.
	maxTrackBits = 1 << 18
)

// wozInfo is the INFO chunk. Version 1 ends after the creator.
type wozInfo [60]byte

func (i *wozInfo) version() *byte       { return &i[0] }
func (i *wozInfo) diskType() *byte      { return &i[1] }
func (i *wozInfo) protected() bool      { return i[2] != 0 }
func (i *wozInfo) cleaned() *byte       { return &i[4] }
func (i *wozInfo) creator() []byte      { return i[5:37] }
func (i *wozInfo) sides() *byte         { return &i[37] }
func (i *wozInfo) bootFormat() *byte    { return &i[38] }
func (i *wozInfo) bitTiming() *byte     { return &i[39] } // in eighths of a microsecond
func (i *wozInfo) largestTrack() []byte { return i[44:46] }

const (
	woz525 = 1
	woz35  = 2
)

// usualTiming is the length of a bit on this type of disk.
func (i *wozInfo) usualTiming() byte {
	if *i.diskType() == woz35 {
		return 16
	}
	return 32
}

type woz struct {
	store media.Store
	file  []byte
	info  media.Info
	dirty bool

	head       *wozInfo
	version1   bool
	tmap, flux []byte
	trks       extent
	extents    [wozSlots]extent     // of each track's data, by TRKS index
	tracks     [wozSlots]*gcr.Track // made on demand, by slot
}

func openWOZ(s media.Store, _ string) (media.Medium, error) {
	var header [wozHeader]byte
	if err := media.ReadStart(s, header[:]); err != nil {
		return nil, err
	}
	switch version := string(header[:4]); {
	case version != "WOZ1" && version != "WOZ2":
		return nil, media.ErrFormat
	case s.Size() < wozHeader:
		return nil, cutShort("woz", s.Size(), wozHeader)
	case string(header[4:wozCRC]) != wozSignature[4:]:
		return nil, errors.New("woz: the header is garbled, as by a transfer in text mode")
	case s.Size() > maxWOZBytes:
		return nil, fmt.Errorf("woz: the file is over the limit of %d MiB", maxWOZBytes>>20)
	}
	w, err := readWOZ(s)
	if err != nil {
		return nil, err
	}
	drive, sides := media.Disk2, 1
	if *w.head.diskType() == woz35 {
		drive = media.SmartPort
		if w.version1 || *w.head.sides() != 1 {
			sides = 2
		}
	}
	if w.info.Shape, err = media.Measure(w, drive, sides); err != nil {
		if w.info.Damage != nil {
			return nil, fmt.Errorf("woz: no sector can be read: %w", w.info.Damage)
		}
		return nil, fmt.Errorf("woz: %w", err)
	}
	return w, nil
}

func readWOZ(s media.Store) (*woz, error) {
	w := &woz{store: s, file: make([]byte, s.Size())}
	if _, err := s.ReadAt(w.file, 0); err != nil {
		return nil, err
	}
	w.version1 = w.file[3] == '1'
	w.info.Container = "woz" + string(w.file[3])
	if err := w.readChunks(); err != nil {
		return nil, err
	}
	w.info.WriteProtected = w.head.protected()
	w.locateTracks()
	// A CRC of zero means that none was calculated.
	if crc := le.Uint32(w.file[wozCRC:]); crc != 0 && crc != w.crc() {
		w.damaged("the WOZ file's CRC is wrong")
	}
	return w, nil
}

// damaged notes a fault, unless one was found already.
func (w *woz) damaged(format string, args ...any) {
	if w.info.Damage == nil {
		w.info.Damage = fmt.Errorf(format, args...)
	}
}

func (w *woz) crc() uint32 { return crc32.ChecksumIEEE(w.file[wozHeader:]) }

func (w *woz) Info() media.Info { return w.info }

func (w *woz) Flush() error {
	if !w.dirty {
		return nil
	}
	w.dirty = false
	le.PutUint32(w.file[wozCRC:], w.crc())
	_, err := w.store.WriteAt(w.file[wozCRC:wozHeader], wozCRC)
	return err
}

// slot is a track's place in the TMAP and FLUX tables, or -1.
func (w *woz) slot(number, side int) int {
	switch small := *w.head.diskType() == woz35; {
	case number < 0 || side < 0:
	case !small && number < maxTracks && side == 0:
		return 4 * number // the table counts quarter tracks
	case !small || number >= gcr.SonyTracks || side > 1:
	case w.version1:
		return side*gcr.SonyTracks + number
	default:
		return 2*number + side
	}
	return -1
}

// index is the entry in TRKS for a slot, or noTrack. Flux is preferred to bits.
func (w *woz) index(slot int) (index int, flux bool) {
	if w.flux != nil && w.flux[slot] != noTrack {
		return int(w.flux[slot]), true
	}
	return int(w.tmap[slot]), false
}

func (w *woz) Track(number, side int) *gcr.Track {
	slot := w.slot(number, side)
	if slot < 0 {
		return unrecorded
	}
	if w.tracks[slot] == nil {
		w.tracks[slot] = w.load(slot)
	}
	return w.tracks[slot]
}

func (w *woz) load(slot int) *gcr.Track {
	index, flux := w.index(slot)
	if index >= wozSlots || w.extents[index].size == 0 {
		return unrecorded
	}
	e := w.extents[index]
	if flux {
		cell := *w.head.bitTiming()
		if cell == 0 {
			cell = w.head.usualTiming()
		}
		return gcr.FromFlux(e.of(w.file), int(cell), maxTrackBits)
	}
	// A copy, because SetTrack changes the file and not the tracks handed out.
	return (&gcr.Track{Bits: e.of(w.file), Len: e.bits}).Clone()
}

func (w *woz) SetTrack(number, side int, t *gcr.Track) error {
	if w.info.ReadOnly != nil {
		return w.info.ReadOnly
	}
	if err := checkReplacement(w.Track(number, side), t); err != nil {
		return err
	}
	slot := w.slot(number, side)
	index, _ := w.index(slot)
	for other := range w.tracks { // Several slots may show one track.
		if int(w.tmap[other]) == index {
			w.tracks[other] = t
		}
	}
	e := w.extents[index]
	copy(e.of(w.file), t.Bits)
	w.dirty = true
	_, err := w.store.WriteAt(t.Bits, int64(e.start))
	return err
}
