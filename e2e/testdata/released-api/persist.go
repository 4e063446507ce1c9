package main

import (
	"io"

	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

var (
	_ func(string) error                                                  = persist.CheckFree
	_ error                                                               = persist.ErrDamaged
	_ error                                                               = persist.ErrInUse
	_ error                                                               = persist.ErrNewerFormat
	_ error                                                               = persist.ErrUnavailable
	_ func(string) bool                                                   = persist.Exists
	_ int64                                                               = persist.Format
	_ func() *persist.Store                                               = persist.InMemory
	_ func(string) bool                                                   = persist.IsBackup
	_ func(string) (*persist.Store, error)                                = persist.Open
	_ func(string, io.Reader, func(*persist.Store) error) (string, error) = persist.Restore
)

func _(v *persist.Backlog) {
	is[int](v.Waiting)
	is[int](v.Dropped)
	is[bool](v.Untidy)
}

func _(v *persist.Message) {
	is[string](v.Topic)
	is[[]byte](v.Payload)
}

func _(v *persist.Outbox) {
	is[func() persist.Backlog](v.Backlog)
	is[func(uint64)](v.Delivered)
	is[func(uint64) (persist.Parcel, bool, error)](v.Next)
}

func _(v *persist.Parcel) {
	is[uint64](v.Number)
	is[[]persist.Message](v.Messages)
	is[bool](v.More)
}

func _(v *persist.Store) {
	is[func(io.Writer) error](v.Backup)
	is[func() error](v.Close)
	is[func([]plan.Record, []persist.Message) error](v.Commit)
	is[func() *persist.Outbox](v.Outbox)
	is[func() error](v.Ready)
	is[func(func(string, []byte) error) error](v.Scan)
}
