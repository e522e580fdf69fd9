package atarifs

import (
	"errors"
	"testing"

	"github.com/a2mount/a2mount/internal/volume"
)

func TestNamesAreRefusedAndNeverShortened(t *testing.T) {
	rule := NameRule{Marks: "_"}
	for name, want := range map[string]error{
		"a": nil, "abcdefgh.ijk": nil, "_a.1": nil,
		"abcdefghi": volume.ErrNameTooLong, "a.text": volume.ErrNameTooLong,
		"": volume.ErrName, ".a": volume.ErrName, "a.": volume.ErrName, "a.b.c": volume.ErrName, "1a": volume.ErrName,
		"a b": volume.ErrName, "a*": volume.ErrName, "a@": volume.ErrName, "ſ": volume.ErrName,
	} {
		stored, err := rule.Stored(name)
		if !errors.Is(err, want) || err == nil && (NewName(stored).String() != stored || len(stored) != len(name)) {
			t.Errorf("%q is stored as %q, %v; want %v", name, stored, err, want)
		}
	}
}

func TestPath(t *testing.T) {
	for field, want := range map[string]string{
		"A       B  ": "D/A.B", " A B     C ": "D/ A B. C", "           ": "D/(no name)", "../\x1b       ": "D/..%2F%1B",
	} {
		if got := Name([]byte(field)).Path("D"); got != want {
			t.Errorf("%q has the path %q, want %q", field, got, want)
		}
	}
}
