package view

import "bytes"

const (
	// maxBuffered bounds the bytes of all drafts together.
	maxBuffered = 256 << 20
	// smallBuffer holds most files. One is handed on from draft to draft,
	// since fresh memory costs more than the copying.
	smallBuffer = 64 << 10
)

// replace makes data the draft's own.
func (d *draft) replace(data []byte) {
	if cap(data) > 2*len(data)+smallBuffer {
		data = bytes.Clone(data) // or the limit would not see what is really held
	}
	d.fork.disk.view.buffered += int64(len(data) - len(d.data))
	d.data = data
}

// resize cuts the draft, or pads it with zeros.
func (d *draft) resize(size int) {
	v, data := d.fork.disk.view, d.data
	switch {
	case size <= cap(data):
	case size <= cap(v.spare):
		data, v.spare = append(v.spare[:0], data...), nil
	default:
		data = append(make([]byte, 0, max(size, min(2*len(data), len(data)+maxBuffered/16))), data...)
		d.replace(data[:size])
		return
	}
	clear(data[min(len(data), size):size])
	d.replace(data[:size])
}

func (d *draft) drop() {
	v := d.fork.disk.view
	if cap(v.spare) < cap(d.data) && cap(d.data) <= smallBuffer {
		v.spare = d.data
	}
	d.replace(nil)
	delete(v.drafts, d)
}
