// Package layers holds the code to the table of layers in docs/architecture.md.
// It has only tests, which read the source of every platform and build tag.
package layers
