package media

import (
	"io"
	"io/fs"
)

// Memory is a Store in memory.
type Memory struct{ Bytes []byte }

// Size implements Store.
func (m *Memory) Size() int64 { return int64(len(m.Bytes)) }

// ReadAt implements Store.
func (m *Memory) ReadAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, fs.ErrInvalid
	}
	n := copy(p, m.Bytes[min(off, m.Size()):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// WriteAt implements Store.
func (m *Memory) WriteAt(p []byte, off int64) (int, error) {
	if off < 0 {
		return 0, fs.ErrInvalid
	}
	if more := off + int64(len(p)) - m.Size(); more > 0 {
		m.Bytes = append(m.Bytes, make([]byte, more)...)
	}
	return copy(m.Bytes[off:], p), nil
}
