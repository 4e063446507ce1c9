package script

import "time"

// linkHistory is what the runner knows of the broker. The zero value is a robot that has none.
type linkHistory struct {
	hasBroker, online bool
	changedAt         time.Duration
	earlierOutages    time.Duration // their total length
}

func (l *linkHistory) down() bool { return l.hasBroker && !l.online }

// awayFor returns how long the broker has been away in all, up to now.
func (l *linkHistory) awayFor(now time.Duration) time.Duration {
	if l.down() {
		return l.earlierOutages + now - l.changedAt
	}
	return l.earlierOutages
}

func (l *linkHistory) set(online bool, now time.Duration) {
	*l = linkHistory{hasBroker: true, online: online, changedAt: now, earlierOutages: l.awayFor(now)}
}

// ExpectBroker says that the robot has a broker, which is away unless SetOnline has said otherwise.
func (s *Runner) ExpectBroker() {
	s.pins.Locked(func() { s.link.set(s.link.online, s.pins.Elapsed()) })
}

// SetOnline says whether the broker is there. If that is news, it calls changed as Hear calls
// queue, and has every run look at its conditions.
func (s *Runner) SetOnline(online bool, changed func()) {
	s.pins.Locked(func() {
		if s.link.hasBroker && s.link.online == online {
			return
		}
		changed()
		s.link.set(online, s.pins.Elapsed())
		s.review()
	})
}

// Online reports whether the broker is there, and whether the robot has one.
func (s *Runner) Online() (online, hasBroker bool) {
	s.pins.Locked(func() { online, hasBroker = s.link.online, s.link.hasBroker })
	return online, hasBroker
}
