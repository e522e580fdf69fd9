package media

import (
	"bytes"
	"compress/gzip"
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestGunzip(t *testing.T) {
	const limit = 10000
	pack := func(data []byte) []byte {
		var file bytes.Buffer
		z := gzip.NewWriter(&file)
		if _, err := z.Write(data); err != nil || z.Close() != nil {
			t.Fatal("cannot compress")
		}
		return file.Bytes()
	}
	data := noise(1, limit)
	whole, spoilt := pack(data), pack(data)
	spoilt[100]++
	for name, c := range map[string]struct {
		file    []byte
		wantErr string
	}{
		"at the limit":     {whole, ""},
		"two members":      {slices.Concat(pack(data[:9000]), pack(data[9000:])), ""},
		"padded":           {slices.Concat(whole, make([]byte, 100)), ""},
		"over the limit":   {pack(make([]byte, limit+1)), "limit"},
		"over it in parts": {slices.Concat(whole, pack(data[:1])), "limit"},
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
