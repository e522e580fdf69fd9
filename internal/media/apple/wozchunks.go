package apple

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/gcr"
)

// An extent is a part of a WOZ file.
type extent struct {
	start, size int
	bits        int // of a track that is not flux
}

func (e extent) end() int              { return e.start + e.size }
func (e extent) of(file []byte) []byte { return file[e.start:e.end()] }

// readChunks finds the chunks that we know, and steps over the others.
func (w *woz) readChunks() error {
	var info []byte
	for at := wozHeader; at+chunkHeader <= len(w.file); {
		size := int64(le.Uint32(w.file[at+4:]))
		chunk := extent{start: at + chunkHeader}
		if chunk.size = int(min(size, int64(len(w.file)-chunk.start))); int64(chunk.size) < size {
			w.damaged("the WOZ file is cut short")
		}
		switch string(w.file[at : at+4]) {
		case "INFO":
			info = chunk.of(w.file)
		case "TMAP":
			w.tmap = chunk.of(w.file)
		case "FLUX":
			w.flux = chunk.of(w.file)
		case "TRKS":
			w.trks = chunk
		}
		at = chunk.end()
	}
	if w.version1 {
		w.flux = nil
	}
	switch {
	case len(info) < len(w.head):
		return errors.New("woz: the INFO chunk is missing or cut short")
	case len(w.tmap) < wozSlots:
		return errors.New("woz: the TMAP chunk is missing or cut short")
	case w.flux != nil && len(w.flux) < wozSlots:
		return errors.New("woz: the FLUX chunk is cut short")
	case w.trks.start == 0 || !w.version1 && w.trks.size < wozSlots*len(wozTrack{}):
		return errors.New("woz: the TRKS chunk is missing or cut short")
	}
	w.head = (*wozInfo)(info)
	if kind := *w.head.diskType(); kind != woz525 && kind != woz35 {
		return fmt.Errorf("woz: unknown disk type %d", kind)
	}
	return nil
}

// A wozTrack is an entry in the table that opens the TRKS chunk of version 2.
type wozTrack [8]byte

func (t *wozTrack) firstBlock() []byte { return t[0:2] }
func (t *wozTrack) blocks() []byte     { return t[2:4] }
func (t *wozTrack) count() []byte      { return t[4:8] } // of bits, or of bytes of flux

// Version 1 has no table: each track has a record of one size.
const (
	woz1Record = 6656
	woz1Bits   = 6646 // bytes, at the start of the record
	woz1Count  = 6648
)

// locateTracks vets the tracks that a drive can be asked for. One that lies
// outside its chunk, or shares bytes with another, makes the file unsafe to write.
func (w *woz) locateTracks() {
	for track := range 2 * gcr.SonyTracks {
		slot := w.slot(track/2, track%2)
		if slot < 0 {
			continue
		}
		index, flux := w.index(slot)
		if index == noTrack {
			continue
		}
		if flux {
			w.info.ReadOnly = errors.New("a WOZ file with flux tracks is only read")
		}
		e, ok := w.locate(index, flux)
		if !ok {
			w.damaged("the WOZ file's entry for track %d is out of bounds", track/2)
			continue
		}
		for other, o := range w.extents {
			if other != index && max(e.start, o.start) < min(e.end(), o.end()) {
				w.damaged("the WOZ file's track %d overlaps another", track/2)
			}
		}
		w.extents[index] = e
	}
}

func (w *woz) locate(index int, flux bool) (e extent, ok bool) {
	if index >= wozSlots {
		return extent{}, false
	}
	var count int64
	first, room := w.trks.start, woz1Bits
	if w.version1 {
		if e.start = first + index*woz1Record; e.start+woz1Record > w.trks.end() {
			return extent{}, false
		}
		count = int64(le.Uint16(w.file[e.start+woz1Count:]))
	} else {
		entry := (*wozTrack)(w.file[first+index*len(wozTrack{}):])
		first += wozSlots * len(entry)
		e.start, room = int(le.Uint16(entry.firstBlock()))*blockBytes, int(le.Uint16(entry.blocks()))*blockBytes
		count = int64(le.Uint32(entry.count()))
	}
	if count == 0 || count > maxTrackBits {
		return extent{}, count == 0
	}
	if e.size = int(count); !flux {
		e.size, e.bits = int(count+7)/8, int(count)
	}
	return e, e.size <= room && e.start >= first && e.end() <= w.trks.end()
}
