package agent

import (
	"iter"
	"sync/atomic"
	"time"

	"github.com/edgeagent/edge-agent/clock"
	"github.com/edgeagent/edge-agent/internal/robot/tasklog"
	"github.com/edgeagent/edge-agent/persist"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// Store is what the agent needs of a persist.Store.
type Store interface {
	Scan(each func(key string, value []byte) error) error
	CommitLogged(records []plan.Record, messages []persist.Message, ended []plan.Entry) error
	CompleteLog(past iter.Seq[plan.Entry]) error
	tasklog.Store
	Ready() error
	Outbox() *persist.Outbox
	Close() error
}

const (
	retryEvery = time.Second
	// Delivered messages are deleted with the next commit, or after this long without one.
	tidyAfter = time.Second
)

// storage is the store, and whether it can be written. While fault is nil the store is open.
type storage struct {
	timers   clock.Timers
	store    Store
	log      tasklog.Log
	outbox   atomic.Pointer[persist.Outbox] // for other goroutines
	fault    error                          // why nothing can be stored
	retryAt  time.Duration
	lastWork time.Duration // when the last commit began that was more than tidying
}

func (s *storage) open(openStore func() (Store, error)) error {
	if s.store != nil {
		return nil
	}
	store, err := openStore()
	if err == nil {
		s.store = store
		s.log.Attach(store)
		s.outbox.Store(store.Outbox())
	}
	return err
}

func (s *storage) close() (err error) {
	if s.store != nil {
		err, s.store = s.store.Close(), nil
	}
	return err
}

// lose reports whether the fault is news.
func (s *storage) lose(fault error) (news bool) {
	news = s.fault == nil || s.fault.Error() != fault.Error()
	s.fault = fault
	s.retryLater()
	return news
}

func (s *storage) retryLater() { s.retryAt = s.timers.Elapsed() + retryEvery }

func (s *storage) regain()        { s.fault = nil }
func (s *storage) failing() bool  { return s.fault != nil }
func (s *storage) mayRetry() bool { return s.timers.Elapsed() >= s.retryAt }

// wantsCommit reports whether a batch is worth a sync.
func (s *storage) wantsCommit(hasWork bool) bool {
	if hasWork {
		s.lastWork = s.timers.Elapsed()
	}
	return hasWork || s.quiet() && s.store.Outbox().Backlog().Untidy
}

func (s *storage) quiet() bool { return s.timers.Elapsed() >= s.lastWork+tidyAfter }
