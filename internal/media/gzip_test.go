package media

import (
	"bytes"
	"compress/gzip"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func pack(t *testing.T, data []byte) []byte {
	var file bytes.Buffer
	z := gzip.NewWriter(&file)
	if _, err := z.Write(data); err != nil || z.Close() != nil {
		t.Fatal("cannot compress")
	}
	return file.Bytes()
}

// A trailer tells only of the last member. Believing a large one would hold
// the memory twice.
func TestGunzipDoesNotAllocateTwice(t *testing.T) {
	const limit = 4 << 20
	file := &Memory{Bytes: slices.Concat(pack(t, []byte{1}), pack(t, make([]byte, limit-1)))}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, err := gunzip(file, limit)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; err != nil || got.Size() != limit || used > limit*3/2 {
		t.Errorf("allocated %d bytes: %v", used, err)
	}
}

func TestGunzip(t *testing.T) {
	const limit = 10000
	data := noise(1, limit)
	whole, spoilt := pack(t, data), pack(t, data)
	spoilt[100]++
	for name, c := range map[string]struct {
		file    []byte
		wantErr string
	}{
		"at the limit":     {whole, ""},
		"two members":      {slices.Concat(pack(t, data[:9000]), pack(t, data[9000:])), ""},
		"padded":           {slices.Concat(whole, make([]byte, 100)), ""},
		"over the limit":   {pack(t, make([]byte, limit+1)), "limit"},
		"over it in parts": {slices.Concat(whole, pack(t, data[:1])), "limit"},
		"cut short":        {whole[:5000], "cut short"},
		"only a signature": {whole[:3], "cut short"},
		"spoilt":           {spoilt, "checksum"},
	} {
		got, err := gunzip(&Memory{Bytes: c.file}, limit)
		if c.wantErr == "" && (err != nil || !bytes.Equal(got.Bytes, data)) {
			t.Errorf("%s: wrong data, or %v", name, err)
		}
		if c.wantErr != "" && (err == nil || !strings.Contains(err.Error(), c.wantErr)) {
			t.Errorf("%s: got %v, want %q", name, err, c.wantErr)
		}
	}
	for _, file := range [][]byte{nil, {0x1F}, data} {
		if _, err := Gunzip(&Memory{Bytes: file}); !errors.Is(err, ErrFormat) {
			t.Errorf("%d bytes that are not gzip: %v", len(file), err)
		}
	}
}
