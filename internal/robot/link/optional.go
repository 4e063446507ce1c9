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
	ruledOut bool
}

func (o *optional) allowed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return !o.ruledOut && (o.failures < hangUpsToBelieve || time.Since(o.failedAt) > learnedFor)
}

func (o *optional) ruleOut() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.ruledOut = true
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
