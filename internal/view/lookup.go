package view

import (
	"strings"
	"syscall"
	"time"
)

// List implements Folder.
func (f *folder) List() ([]Entry, error) {
	if err := f.ready(); err != nil {
		return nil, err
	}
	var list []Entry
	for _, e := range f.entries() {
		list = append(append(list, e.listed()), Companions(e.node)...)
	}
	return list, nil
}

func (e *entry) listed() Entry {
	if data, ok := e.node.(*fork); ok {
		return data.listed()
	}
	return Entry{e.name, e.node}
}

// Companions returns what is listed along with a file, and goes when it goes:
// its resource fork, its listing or its picture.
func Companions(n Node) (list []Entry) {
	k, ok := n.(*fork)
	if !ok || !k.isData() || k.bind() != nil {
		return nil
	}
	if k.disk.view.Typed && k.forked() {
		list = append(list, k.resourceFork().listed())
	}
	if beside := k.besideFork(); beside != nil {
		list = append(list, beside.listed())
	}
	return list
}

// Lookup implements Folder.
func (f *folder) Lookup(name string) (Entry, error) {
	if err := f.ready(); err != nil {
		return Entry{}, err
	}
	switch node := f.find(name).(type) {
	case *fork:
		return node.listed(), nil
	case *folder:
		return Entry{node.name, node}, nil
	case *device:
		return Entry{node.name, node}, nil
	}
	f.disk.missed, f.disk.missedAt = name, time.Now()
	return Entry{}, syscall.ENOENT
}

func (f *folder) exact(name string) *entry {
	e := f.children[fold(name)]
	for e != nil && e.name != name {
		e = e.twin
	}
	return e
}

// folded returns the entry of this name, or else the first in another case.
// Scratch names are the host's, so their case counts.
func (f *folder) folded(name string) *entry {
	var first *entry
	for e := f.children[fold(name)]; e != nil; e = e.twin {
		if e.name == name {
			return e
		}
		if first == nil && e.state != scratch {
			first = e
		}
	}
	return first
}

// find returns the node that a name means, or nil. A type suffix finds a file
// of any type: to a careful program such as cp -n the name is taken.
func (f *folder) find(name string) Node {
	if e := f.exact(name); e != nil {
		return e.node
	}
	s := spell(name)
	e := f.folded(s.base)
	// The exact name of a conversion comes before another case of a real name.
	if k := f.converted(s.base); k != nil && !s.resource && (e == nil || k.listed().Name == s.base) {
		return k
	}
	switch {
	case e == nil:
		return nil
	case !s.typed:
		return e.node
	}
	if _, isFile := e.node.(*fork); !isFile || e.state == scratch || s.resource && !e.forked() {
		return nil
	}
	if s.resource {
		return e.resourceFork()
	}
	return e.node
}

// converted finds a file by the name of its host form, such as HELLO.bas.
func (f *folder) converted(name string) *fork {
	dot := strings.LastIndexByte(name, '.')
	if !f.disk.view.Convert || dot <= 0 {
		return nil
	}
	e := f.folded(name[:dot])
	if e == nil {
		return nil
	}
	data, ok := e.node.(*fork)
	if !ok {
		return nil
	}
	for _, k := range []*fork{data, e.besideFork()} {
		if k != nil && strings.EqualFold(k.extension(), name[dot:]) {
			return k
		}
	}
	return nil
}
