package work

import "time"

// Pause holds the starts of one event or, with no EventName, of all.
type Pause struct {
	EventName string `json:"eventName,omitempty"`
	// Until is zero if only an unpause command ends it.
	Until  time.Time `json:"until,omitzero"`
	Author string    `json:"author,omitempty"`
}
