// Package hostform turns files of a disk into the forms that the host's
// programs understand, and back: text, BASIC listings and pictures. It also
// unwraps AppleSingle.
//
// Everything here is a pure function of bytes. Of this module it imports only
// volume, for the description of a file.
package hostform

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/a2mount/a2mount/internal/volume"
)

// ErrInput is wrapped by every error of an encoder.
var ErrInput = errors.New("cannot be converted")

// A Form is one way of showing a file on the host.
type Form struct {
	// Suffix is added to the file's name: "", ".bas", ".lst" or ".png".
	Suffix string
	// Beside says that the form is an extra, read-only file beside the
	// original. Such a form has no Encode.
	Beside bool
	// Decode reports false if the file does not convert cleanly. The form then
	// does not apply to it.
	Decode func(disk []byte) (host []byte, ok bool)
	// Encode gives the bytes to store. previous is what the disk holds now, or
	// nil; whatever the host form does not show is carried over from it.
	Encode func(host, previous []byte) ([]byte, error)
}

// For returns the forms that a file may have, judging by its entry alone. The
// first whose Decode accepts the file is the one that applies.
func For(info volume.Info, e volume.Entry) []*Form {
	switch {
	case e.Dir || e.Err != nil:
		return nil
	case info.Text == volume.ATASCIIText:
		return []*Form{atariText(e.Name), atariListing}
	case e.Type == volume.TypeApplesoft:
		return []*Form{applesoft}
	case e.Type == volume.TypeInteger:
		return []*Form{integerListing}
	}
	if form := cmp.Or(textFor(info, e.Type), pictureFor(e)); form != nil {
		return []*Form{form}
	}
	return nil
}

// ForNew says how a new file from the host is stored: through which form, if
// any, under what name and with what attributes. hostName has no type suffix.
// a is what the suffix gave if typed, and otherwise the volume's DefaultAttr.
//
// Where the disk keeps types, the name and type decide and the content never
// does. An Atari disk keeps none, so there the form passes binaries unchanged.
func ForNew(info volume.Info, hostName string, a volume.Attr, typed bool) (form *Form, diskName string, attr volume.Attr) {
	if info.Text == volume.ATASCIIText {
		return atariText(hostName), hostName, a
	}
	if name, ok := CutSuffix(hostName, applesoft.Suffix); ok && !typed && info.Text != volume.PascalText {
		a.Type, a.Aux = volume.TypeApplesoft, applesoftStart
		return applesoft, name, a
	}
	return textFor(info, a.Type), hostName, a
}

// textFor returns the form of a text file of this type on an Apple disk.
func textFor(info volume.Info, fileType byte) *Form {
	switch {
	case fileType == volume.TypePascalText:
		return pascalText
	case fileType != volume.TypeText:
		return nil
	case info.Text == volume.HighText:
		return dosText
	}
	return prodosText
}

// editable makes a form in which a file that is saved unchanged keeps every
// byte, whichever of several spellings the disk had chosen.
func editable(suffix string, decode func([]byte) ([]byte, bool), encode func(host, previous []byte) ([]byte, error)) *Form {
	return &Form{Suffix: suffix, Decode: decode, Encode: func(host, previous []byte) ([]byte, error) {
		shown, ok := decode(previous)
		switch {
		case !ok || len(previous) == 0:
			return encode(host, nil)
		case bytes.Equal(shown, host):
			return bytes.Clone(previous), nil
		}
		return encode(host, previous)
	}}
}

// CutSuffix is strings.CutSuffix for a suffix in either case.
func CutSuffix(name, suffix string) (string, bool) {
	if n := len(name) - len(suffix); n > 0 && strings.EqualFold(name[n:], suffix) {
		return name[:n], true
	}
	return name, false
}

// refuse reports a fault in a line of the host's file, counted from 1.
func refuse(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s: %w", line, fmt.Sprintf(format, args...), ErrInput)
}
