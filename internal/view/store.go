package view

import (
	"bytes"
	"syscall"
	"unicode/utf8"

	"github.com/a2mount/a2mount/internal/hostform"
	"github.com/a2mount/a2mount/internal/volume"
)

// contents is what the host's bytes come to on the disk.
type contents struct {
	fork     volume.Fork
	bytes    []byte
	attr     volume.Attr
	resource []byte
	forked   bool // resource is to be written
	typed    bool // the bytes brought their own type
}

// encode unwraps or converts what the host wrote.
func (d *draft) encode(data []byte, a volume.Attr) (contents, error) {
	k := d.fork
	_, keepWrapped := hostform.CutSuffix(d.name, ".as")
	if k.kind == volume.Data && !keepWrapped && !spell(d.name).typed {
		if single, ok := hostform.Unwrap(data); ok {
			return k.unwrapped(single, a)
		}
	}
	if d.form == nil {
		return contents{fork: k.source(), bytes: data, attr: a}, nil
	}
	var previous []byte
	if k.examine() != nil {
		previous, _ = k.file.Read(volume.Data) // only a hint to the encoder
	}
	encoded, err := d.form.Encode(data, previous)
	if err != nil && d.form.Suffix == "" && (spell(d.name).typed && isDiskForm(data) || k.describe().Size[volume.Data] > 0 && k.holdsNoText()) {
		// What does not convert cleanly is shown as it is, and comes back so.
		encoded, err = data, nil
	}
	return contents{bytes: encoded, attr: a}, err
}

// isDiskForm reports whether data cannot be text from the host.
func isDiskForm(data []byte) bool {
	has := func(c byte) bool { return bytes.IndexByte(data, c) >= 0 }
	if bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || bytes.HasPrefix(data, []byte{0xFE, 0xFF}) {
		return false // UTF-16
	}
	return has(0) || !has('\n') && (has('\r') || !utf8.Valid(data))
}

func (k *fork) unwrapped(s hostform.Single, a volume.Attr) (contents, error) {
	canFork := k.vol.info.Has(volume.ResourceForks)
	if len(s.Resource) > 0 && !canFork {
		return contents{}, Refuse(syscall.EINVAL, "this AppleSingle file has a resource fork, which only ProDOS holds; name it *.as to store it wrapped")
	}
	if s.Typed {
		a.Type, a.Aux = s.Attr.Type, s.Attr.Aux
	}
	if !s.Attr.Created.IsZero() {
		a.Created = s.Attr.Created
	}
	return contents{bytes: s.Data, attr: a, resource: s.Resource, forked: s.Forked && canFork, typed: s.Typed}, nil
}

// store puts data into the draft's fork in one transaction, which begins with
// first unless that is nil.
func (d *draft) store(data []byte, a volume.Attr, first func() error) error {
	k := d.fork
	if err := k.vol.writable(); err != nil {
		return err
	}
	c, err := d.encode(data, a)
	if err != nil {
		return err
	}
	if c.attr, err = k.vol.StoredAttr(c.attr); err != nil {
		return err
	}
	var file volume.File
	err = k.disk.update(func() (err error) {
		if first != nil {
			if err := first(); err != nil {
				return err
			}
		}
		if d.patching && c.fork == volume.Data && !c.typed && k.describe().Surplus && k.file.Entry().Type == c.attr.Type {
			file, err = k.file, patchInPlace(k.file, c)
		} else {
			file, err = k.put(c)
		}
		return err
	})
	if err != nil {
		return err
	}
	k.state, k.file = onDisk, file
	k.typed(c.typed)
	k.halfMade = k.halfMade && k.kind == k.first
	k.forget()
	return nil
}

func (k *fork) put(c contents) (file volume.File, err error) {
	source := c.fork
	switch {
	case k.file != nil:
		file, err = k.file, rewrite(k.file, c)
	case source == volume.Data:
		file, err = k.parent.file.Create(k.stored, c.attr, c.bytes)
	default:
		if file, err = k.parent.file.Create(k.stored, c.attr, nil); err == nil {
			err = file.Write(source, c.bytes)
		}
	}
	if err == nil && c.forked {
		err = file.Write(volume.Resource, c.resource)
	}
	return file, err
}

func rewrite(file volume.File, c contents) error {
	source := c.fork
	// The type decides how the bytes are laid out, so it has to change first,
	// and the old bytes must not stand in its way.
	if file.Entry().Type != c.attr.Type && source != volume.Resource {
		if err := file.Write(source, nil); err != nil {
			return err
		}
		if err := file.SetAttr(c.attr); err != nil {
			return err
		}
	}
	if err := file.Write(source, c.bytes); err != nil {
		return err
	}
	now := file.Entry().Attr
	if source == volume.Raw {
		c.attr.Aux = now.Aux // it is part of what was written
	}
	if now == c.attr {
		return nil
	}
	return file.SetAttr(c.attr)
}

// patchInPlace is rewrite for a DOS file that has sectors past the length in
// its header. Programs keep code there, which changing one byte must not cost.
func patchInPlace(file volume.File, c contents) error {
	old, err := file.Read(volume.Raw)
	if err != nil {
		return err
	}
	if err := rewrite(file, c); err != nil {
		return err
	}
	fresh, err := file.Read(volume.Raw)
	if err != nil || len(fresh) > len(old) {
		return err
	}
	header := 2 // the length
	if c.attr.Type == volume.TypeBinary {
		header += 2 // the address
	}
	copy(old, fresh[:header+len(c.bytes)])
	return file.Write(volume.Raw, old)
}
