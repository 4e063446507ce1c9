package link

import (
	"sync"
	"time"
)

// optional is something that the robot can do without. Some brokers hang up on what their ACL forbids,
// so when it has cost several connections in a row it is left out for a while.
type optional struct {
	mu       sync.Mutex
	failures int
	failedAt time.Time
}

func (o *optional) allowed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.failures < hangUpsToBelieve || time.Since(o.failedAt) > learnedFor
}

// try returns nil if it leaves f out.
func (o *optional) try(f func() error) error {
	if !o.allowed() {
		return nil
	}
	err := f()
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.failures++; err == nil {
		o.failures = 0
	}
	o.failedAt = time.Now()
	return err
}
