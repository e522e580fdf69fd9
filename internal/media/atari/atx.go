package atari

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/a2mount/a2mount/internal/media"
)

// ATX is the container for copy-protected disks. It lists each track's sectors
// as they pass the head, with what the controller thought of each, so a sector
// may be bad, absent or there twice. The first good copy is the one read.
var ATX = media.Container{Extensions: []string{".atx"}, Open: openATX}

// maxATXBytes is many times what 40 tracks can hold.
const maxATXBytes = 8 << 20

var errATXReadOnly = errors.New("ATX images are read-only: convert to .atr to make changes")

type atxHeader [48]byte

func (h *atxHeader) signature() string  { return string(h[:4]) }
func (h *atxHeader) density() int       { return int(h[18]) }
func (h *atxHeader) firstRecord() int64 { return int64(le.Uint32(h[28:])) }

var atxDensities = []media.Shape{single, enhanced, double}

// An atxRecord is a record of the file or a chunk of a track. Both start with
// their length and type.
type atxRecord []byte

const (
	recordHeaderLen = 8
	trackHeaderLen  = 32

	trackRecord     = 0x00
	sectorListChunk = 0x01
	weakBitsChunk   = 0x10
)

func (r atxRecord) length() int64      { return int64(le.Uint32(r)) }
func (r atxRecord) recordType() uint16 { return le.Uint16(r[4:]) }
func (r atxRecord) track() int         { return int(r[8]) }
func (r atxRecord) sectorCount() int   { return int(le.Uint16(r[10:])) }
func (r atxRecord) firstChunk() int64  { return int64(le.Uint32(r[20:])) }
func (r atxRecord) chunkType() byte    { return r[4] }
func (r atxRecord) chunkSector() int   { return int(r[5]) } // an index into the sector list

// An atxSector is an entry in a track's sector list.
type atxSector [8]byte

func (s *atxSector) number() int   { return int(s[0]) }
func (s *atxSector) status() byte  { return s[1] }
func (s *atxSector) offset() int64 { return int64(le.Uint32(s[4:])) } // in the track's record

// Why a sector that is listed cannot be read.
var (
	errNoData  = errors.New("the sector has no data field")
	errWeak    = errors.New("the sector has weak bits")
	errCRC     = errors.New("the sector has a CRC error")
	errDeleted = errors.New("the sector is marked as deleted")
	errLong    = errors.New("the sector is longer than the drive can read")
)

// fault interprets the status, which is mostly the floppy controller's.
func (s *atxSector) fault(weak bool) error {
	switch status := s.status(); {
	case status&0x10 != 0:
		return errNoData
	case weak:
		return errWeak
	case status&0x08 != 0:
		return errCRC
	case status&0x20 != 0:
		return errDeleted
	case status&0x06 != 0:
		return errLong
	case status != 0:
		return fmt.Errorf("the sector has status $%02X", status)
	}
	return nil
}

// atxRecords walks the records that start at off, until one of no length or
// the end of data. An error is the last thing yielded.
func atxRecords(data []byte, off int64) iter.Seq2[atxRecord, error] {
	return func(yield func(atxRecord, error) bool) {
		for off != int64(len(data)) {
			r := atxRecord(data[min(off, int64(len(data))):])
			if len(r) >= 4 && r.length() == 0 {
				return
			}
			if len(r) < recordHeaderLen || r.length() < recordHeaderLen || r.length() > int64(len(r)) {
				yield(nil, fmt.Errorf("the record at offset %d is cut short", off))
				return
			}
			if !yield(r[:r.length()], nil) {
				return
			}
			off += r.length()
		}
	}
}

func openATX(s media.Store, _ string) (media.Medium, error) {
	var h atxHeader
	if err := readHeader(s, h[:]); err != nil {
		return nil, err
	}
	switch {
	case h.signature() != "AT8X":
		return nil, media.ErrFormat
	case h.density() >= len(atxDensities):
		return nil, fmt.Errorf("ATX header: unknown density %d", h.density())
	case s.Size() > maxATXBytes:
		return nil, fmt.Errorf("ATX image is over the limit of %d MiB", maxATXBytes>>20)
	}
	data := make([]byte, s.Size())
	if err := readFull(s, data, 0); err != nil {
		return nil, err
	}
	c := newCapture("atx", atxDensities[h.density()], errATXReadOnly)
	for n := range c.info.Sectors {
		c.faults[n+1] = errMissing
	}
	for record, err := range atxRecords(data, h.firstRecord()) {
		if err == nil && record.recordType() == trackRecord {
			err = c.addTrack(record)
		}
		if err != nil && c.info.Damage == nil {
			c.info.Damage = fmt.Errorf("ATX: %w", err)
		}
	}
	return c, nil
}

// addTrack takes the sectors of one track record.
func (c *capture) addTrack(r atxRecord) error {
	if len(r) < trackHeaderLen {
		return errors.New("a track's header is cut short")
	}
	if r.track() >= tracks || r.sectorCount() == 0 {
		return nil
	}
	var list []byte
	weak := map[int]bool{}
	for chunk, err := range atxRecords(r, r.firstChunk()) {
		switch {
		case err != nil:
			return fmt.Errorf("track %d: %w", r.track(), err)
		case chunk.chunkType() == sectorListChunk:
			list = chunk[recordHeaderLen:]
		case chunk.chunkType() == weakBitsChunk:
			weak[chunk.chunkSector()] = true
		}
	}
	const entryLen = len(atxSector{})
	if len(list) < r.sectorCount()*entryLen {
		return fmt.Errorf("track %d: the sector list is cut short", r.track())
	}
	perTrack := c.info.Sectors / tracks
	for i := range r.sectorCount() {
		sector := (*atxSector)(list[i*entryLen:])
		n := r.track()*perTrack + sector.number()
		if sector.number() < 1 || sector.number() > perTrack || c.faults[n] == nil {
			continue
		}
		if fault := sector.fault(weak[i]); fault != nil {
			c.faults[n] = fault
			continue
		}
		end := sector.offset() + int64(c.SectorLen(n))
		if sector.offset() < trackHeaderLen || end > int64(len(r)) {
			return fmt.Errorf("track %d: the data of sector %d lies outside it", r.track(), sector.number())
		}
		c.sectors[n] = slices.Clone(r[sector.offset():end])
		delete(c.faults, n)
	}
	return nil
}
