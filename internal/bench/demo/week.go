package demo

import (
	"fmt"
	"time"
)

const (
	lorry = `{"id":"lorry-%d","eventName":"event.unload","start":%q,"duration":"4h","constraints":{"locked":%t}}`
	count = `{"id":"count-%d","eventName":"event.inventory","duration":"3h","dependencies":[{"id":"lorry-%[1]d","lag":"1h","max":"8h"}]}`
	mop   = `{"id":"mop-%d","eventName":"event.mop","duration":"2h","dependencies":[{"id":"lorry-%[1]d","lag":"5h"}]}`
	shelf = `{"id":"shelf-9","eventName":"event.restock","start":%q,"payload":{"shelf":9,"level":5}}`
)

// weekOfWork fills the console's plan: lorries, each with a count and a mop after it.
func weekOfWork(now time.Time) (triggers []string) {
	date := func(daysAhead int) string { return now.AddDate(0, 0, daysAhead).Format(time.DateOnly) }
	for i, daysAhead := range []int{1, 2, 3, 5} {
		n, start := i+1, date(daysAhead)+[]string{" 07:00", " 09:00"}[i%2]
		triggers = append(triggers, fmt.Sprintf(lorry, n, start, n == 2), fmt.Sprintf(count, n), fmt.Sprintf(mop, n))
	}
	return append(triggers, fmt.Sprintf(shelf, date(1)))
}
