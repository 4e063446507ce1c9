package command

// Site is a command that only a site carries out: site, reassign or release. The last two reply with it.
type Site struct {
	Name     string `json:"-"`
	TaskID   string `json:"taskId,omitempty"`
	Resource string `json:"resource,omitempty"`
	RobotID  string `json:"robotId,omitempty"`
}

func readSite(r *Request, _ Scope) (any, *Error) { return Site{Name: r.Name}, nil }

func readReassign(r *Request, _ Scope) (any, *Error) {
	return Site{Name: r.Name, TaskID: r.Field("taskId").Required().Name()}, r.fault()
}

func readRelease(r *Request, _ Scope) (any, *Error) {
	c := Site{Name: r.Name, Resource: r.Field("resource").Required().NormalName(), RobotID: r.Field("robotId").Required().Name()}
	return c, r.fault()
}
