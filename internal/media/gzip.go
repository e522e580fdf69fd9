package media

import (
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	maxUnpacked = 512 << 20
	// maxRatio is the best that deflate can do.
	maxRatio = 1032
)

var errTooLarge = fmt.Errorf("gzip: unpacks to more than the limit of %d MiB; gunzip it first", maxUnpacked>>20)

// Gunzip unpacks s into memory. It fails with ErrFormat if s is not gzip.
func Gunzip(s Store) (*Memory, error) { return gunzip(s, maxUnpacked) }

func gunzip(s Store, limit int64) (*Memory, error) {
	var magic [3]byte
	if err := ReadStart(s, magic[:]); err != nil {
		return nil, err
	}
	if string(magic[:]) != "\x1F\x8B\x08" {
		return nil, ErrFormat
	}
	// The trailer gives the size, but only of the last member and modulo
	// 4 GiB, and a file that was cut short ends in anything at all.
	var trailer [4]byte
	if _, err := s.ReadAt(trailer[:], max(0, s.Size()-4)); err != nil {
		return nil, gzipError(err)
	}
	switch size := int64(binary.LittleEndian.Uint32(trailer[:])); {
	case size > s.Size()*maxRatio:
	case size > limit:
		return nil, fmt.Errorf("%w (or the file is cut short)", errTooLarge)
	case size <= limit/4: // A wrong guess must leave room for the right one.
		data := make([]byte, size)
		if n, err := unpack(s, data, 0); err != nil {
			return nil, err
		} else if n <= size {
			return &Memory{Bytes: data[:n]}, nil
		}
	}
	// Measuring first costs a second pass, and no memory for a file that is refused.
	size, err := unpack(s, nil, limit)
	if err != nil {
		return nil, err
	}
	if size > limit {
		return nil, errTooLarge
	}
	data := make([]byte, size)
	if _, err := unpack(s, data, 0); err != nil {
		return nil, err
	}
	return &Memory{Bytes: data}, nil
}

// unpack fills p from the start of the stream and returns the stream's length,
// giving up once that is more than beyond bytes past the end of p.
func unpack(s Store, p []byte, beyond int64) (int64, error) {
	z, err := gzip.NewReader(io.NewSectionReader(s, 0, s.Size()))
	var n, rest int64
	for err == nil && n < int64(len(p)) {
		var got int
		got, err = z.Read(p[n:])
		n += int64(got)
	}
	if err == nil {
		rest, err = io.CopyN(io.Discard, z, beyond+1)
	}
	// Old transfer protocols padded files, and gzip itself ignores what
	// follows a member whose checksum was good.
	if err == nil || z != nil && (errors.Is(err, io.EOF) || errors.Is(err, gzip.ErrHeader)) {
		return n + rest, nil
	}
	return 0, gzipError(err)
}

func gzipError(err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("gzip: the file is cut short")
	case errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader):
		return err
	}
	return fmt.Errorf("gzip: %w", err)
}
