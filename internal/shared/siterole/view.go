package siterole

import "encoding/json"

// Summary is a site at a glance. It is a part of the site's status.
type Summary struct {
	Robots    int `json:"robots"`
	InContact int `json:"inContact"`
	TooOld    int `json:"tooOld,omitempty"`
	// OutOfContact counts the silent robots that have a task or a resource.
	OutOfContact int `json:"outOfContact,omitempty"`
	Holds        int `json:"holds"`
	Requests     int `json:"requests"`
	// Waiting says why the site gives out nothing, if that is so.
	Waiting string `json:"waiting,omitempty"`
	// Replaced is set once another site of the same name has taken over.
	Replaced bool `json:"replaced,omitempty"`
}

// View is the reply to the command site.
type View struct {
	Name      string         `json:"name"`
	Summary   Summary        `json:"summary"`
	Robots    []RobotView    `json:"robots"`
	Resources []ResourceView `json:"resources"`
}

// RobotView is one robot as its site sees it.
type RobotView struct {
	RobotID   string `json:"robotId"`
	InContact bool   `json:"inContact"`
	// SilentSeconds is how long ago the site lost contact, if it has had any since it started.
	SilentSeconds *int64 `json:"silentSeconds,omitempty"`
	TooOld        bool   `json:"tooOld,omitempty"`
	// WhyAbsent says why the robot takes no pooled work at all. Otherwise Ready has its answer for each pooled event.
	WhyAbsent string               `json:"whyAbsent,omitempty"`
	Ready     map[string]Readiness `json:"ready,omitempty"`
	Tasks     []AssignmentView     `json:"tasks,omitempty"`
	Holds     []string             `json:"holds,omitempty"`
	// Status is the robot's own, as the broker has it.
	Status json.RawMessage `json:"status,omitempty"`
}

// AssignmentView is a pooled task that a robot has. It is only on offer until it has Started.
type AssignmentView struct {
	TaskID    string `json:"taskId"`
	EventName string `json:"eventName"`
	Started   bool   `json:"started"`
}

// ResourceView is one resource. Its Capacity is 0 if the rules no longer have it.
type ResourceView struct {
	Name     string       `json:"name"`
	Capacity int          `json:"capacity"`
	Holders  []HolderView `json:"holders"`
	Waiting  []WaiterView `json:"waiting,omitempty"`
}

// HolderView is a robot that holds a resource, for running Tasks or since the task KeptAfter ended.
type HolderView struct {
	RobotID   string   `json:"robotId"`
	Tasks     []string `json:"tasks,omitempty"`
	KeptAfter string   `json:"keptAfter,omitempty"`
	InContact bool     `json:"inContact"`
}

// WaiterView is a task that waits for a resource.
type WaiterView struct {
	RobotID string `json:"robotId"`
	TaskID  string `json:"taskId"`
	Why     string `json:"why"`
}
