package atari

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/a2mount/a2mount/internal/media"
)

// DCM is Disk Communicator's archive. It is a series of passes, each a series
// of records that edit the previous sector into the next. Sectors of zeros are
// left out.
var DCM = media.Container{Extensions: []string{".dcm"}, Open: openDCM}

var errDCMReadOnly = errors.New("DCM images are read-only: convert to .atr to make changes")

const (
	multiFileArchive  = 0xF9 // each pass was a file of its own
	singleFileArchive = 0xFA

	modifyBegin  = 0x41
	dosSector    = 0x42
	compressed   = 0x43
	modifyEnd    = 0x44
	endOfPass    = 0x45
	sameAsBefore = 0x46
	uncompressed = 0x47
	inSequence   = 0x80 // set in a record's type unless the next sector's number follows it
)

type passHeader [4]byte

func (h *passHeader) last() bool       { return h[1]&0x80 != 0 }
func (h *passHeader) density() int     { return int(h[1] >> 5 & 3) }
func (h *passHeader) number() int      { return int(h[1] & 0x1F) }
func (h *passHeader) firstSector() int { return int(le.Uint16(h[2:])) }

func (h *passHeader) valid() bool {
	return (h[0] == multiFileArchive || h[0] == singleFileArchive) && h.density() < len(dcmDensities)
}

var dcmDensities = []media.Shape{single, double, enhanced}

func openDCM(s media.Store, ext string) (media.Medium, error) {
	var h passHeader
	if err := readHeader(s, h[:]); err != nil {
		return nil, err
	}
	if !h.valid() {
		return nil, media.ErrFormat
	}
	c := newCapture("dcm", dcmDensities[h.density()], errDCMReadOnly)
	d := &dcmDecoder{
		disk:   c,
		in:     bufio.NewReader(io.NewSectionReader(s, 0, s.Size())),
		sector: make([]byte, c.info.SectorSize),
	}
	d.archive()
	switch {
	case d.err == nil:
		return c, nil
	case !errors.Is(d.err, io.EOF) && !errors.Is(d.err, errBadArchive):
		return nil, d.err
	case ext != ".dcm":
		// One byte is too weak a signature to say that this was an archive.
		return nil, media.ErrFormat
	case !errors.Is(d.err, io.EOF):
		return nil, d.err
	}
	c.info.Damage = fmt.Errorf("DCM archive ends after sector %d", d.reached)
	if h[0] == multiFileArchive {
		c.info.Damage = fmt.Errorf("%w: join its files in order", c.info.Damage)
	}
	for n := d.reached + 1; n <= c.info.Sectors; n++ {
		c.faults[n] = errMissing
	}
	return c, nil
}

var errBadArchive = errors.New("broken DCM archive")

// A dcmDecoder keeps its first error, and reads zeros from then on.
type dcmDecoder struct {
	disk    *capture
	in      *bufio.Reader
	sector  []byte
	reached int // the highest sector decoded
	err     error
}

func (d *dcmDecoder) fail(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("%w: after sector %d: %s", errBadArchive, d.reached, fmt.Sprintf(format, args...))
	}
}

func (d *dcmDecoder) next() (b byte) {
	if d.err == nil {
		b, d.err = d.in.ReadByte()
	}
	return b
}

func (d *dcmDecoder) read(p []byte) {
	for i := range p {
		p[i] = d.next()
	}
}

func (d *dcmDecoder) archive() {
	var h passHeader
	for pass := 1; d.err == nil && !h.last(); pass++ {
		d.read(h[:])
		switch {
		case !h.valid() || dcmDensities[h.density()].SectorSize != len(d.sector):
			d.fail("pass %d has a bad header", pass)
		case h.number() != pass&0x1F:
			// Going on would turn the sectors of a lost pass into zeros.
			d.fail("pass %d comes in place of pass %d", h.number(), pass)
		}
		d.pass(h.firstSector())
	}
}

func (d *dcmDecoder) pass(n int) {
	for kind := d.next(); d.err == nil && kind&^inSequence != endOfPass; kind = d.next() {
		d.record(kind &^ inSequence)
		if n <= d.reached || n > maxSectors {
			d.fail("sector %d is out of order", n)
		}
		if d.err != nil {
			return
		}
		d.reached, d.disk.sectors[n] = n, slices.Clone(d.sector)
		d.disk.info.Sectors = max(d.disk.info.Sectors, n)
		if n++; kind&inSequence == 0 {
			n = int(d.next()) | int(d.next())<<8
		}
	}
}

func (d *dcmDecoder) record(kind byte) {
	switch kind {
	case modifyBegin:
		part := d.part(0, int(d.next())+1)
		d.read(part)
		slices.Reverse(part)
	case dosSector: // one byte repeated, then four more
		d.read(d.sector[123:128])
		fill(d.sector[:123], d.sector[123])
	case compressed:
		d.runs()
	case modifyEnd:
		d.read(d.part(int(d.next()), len(d.sector)))
	case sameAsBefore:
	case uncompressed:
		d.read(d.sector)
	default:
		d.fail("unknown record type $%02X", kind)
	}
}

// runs decodes literal and repeated bytes in turn, each led by where it ends.
func (d *dcmDecoder) runs() {
	for i, from := 0, 0; from < len(d.sector) && d.err == nil; i++ {
		to := int(d.next())
		if to == 0 && i > 0 { // only the first run may be empty at offset 0
			to = 256
		}
		if part := d.part(from, to); i%2 == 0 {
			d.read(part)
		} else {
			fill(part, d.next())
		}
		from = to
	}
}

func (d *dcmDecoder) part(from, to int) []byte {
	if from > to || to > len(d.sector) {
		d.fail("a record edits bytes %d to %d of %d", from, to, len(d.sector))
		return nil
	}
	return d.sector[from:to]
}

func fill(p []byte, b byte) {
	for i := range p {
		p[i] = b
	}
}
