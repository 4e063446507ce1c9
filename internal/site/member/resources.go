package member

import (
	"slices"

	"github.com/edgeagent/edge-agent/internal/shared/siterole"
	"github.com/edgeagent/edge-agent/internal/shared/work"
	"github.com/edgeagent/edge-agent/internal/site/exchange"
)

// requests are the acquire steps that wait. They are not stored, since no run outlasts the program.
type requests struct {
	waiting []siterole.Request
	notices []siterole.Notice
	// keptAt marks the end of the task after which each resource is kept. After a boot, every value is newer than that.
	keptAt map[string]int64
}

// Acquire implements siterole.Member. A task waits in one step at a time, so an earlier request of it has been given up.
func (m *Member) Acquire(request siterole.Request) {
	m.requests.drop(request.TaskID)
	if len(request.Resources) > 0 {
		m.requests.waiting = append(m.requests.waiting, request)
	}
}

func (r *requests) drop(taskID string) {
	r.waiting = slices.DeleteFunc(r.waiting, func(request siterole.Request) bool { return request.TaskID == taskID })
}

// orderRequests gives each request the place of its task in the order, and drops those of runs that have ended.
func (m *Member) orderRequests(robot siterole.Robot) {
	var waiting []siterole.Request
	for _, request := range m.requests.waiting {
		var running bool
		request.Priority, request.ArrivedAt, running = robot.Order(request.TaskID, request.Run)
		if i := m.indexOfRun(request.TaskID); i >= 0 { // A pooled task arrived when it reached the site.
			request.ArrivedAt = m.stored.Runs[i].Job.ArrivedAt
		}
		if running {
			waiting = append(waiting, request)
		}
	}
	m.requests.waiting = waiting
}

// Notices implements siterole.Member.
func (m *Member) Notices() []siterole.Notice {
	notices := m.requests.notices
	m.requests.notices = nil
	return notices
}

func (m *Member) takeGrants(orders *exchange.OrdersBody) {
	r := &m.requests
	for _, grant := range orders.Grants {
		i := slices.IndexFunc(r.waiting, grant.Request.Is)
		if i < 0 {
			continue
		}
		request := r.waiting[i]
		for _, resource := range request.Resources {
			hold := m.holdOf(resource)
			hold.Grant, hold.Tasks, hold.KeptAfter = grant.Number, append(without(hold.Tasks, request.TaskID), request.TaskID), ""
		}
		m.stored.Serial = max(m.stored.Serial, grant.Number)
		r.waiting = slices.Delete(r.waiting, i, i+1)
		r.notices = append(r.notices, siterole.Notice{RequestID: request.ID, TaskID: request.TaskID})
	}
	for _, request := range r.waiting {
		if obstacle := orders.Obstacles[request.ID]; obstacle != "" {
			r.notices = append(r.notices, siterole.Notice{RequestID: request.ID, TaskID: request.TaskID, Obstacle: obstacle})
		}
	}
}

func without(taskIDs []string, id string) []string {
	return slices.DeleteFunc(taskIDs, func(other string) bool { return other == id })
}

// holdOf returns the hold of a resource, and adds one if there is none.
func (m *Member) holdOf(resource string) *exchange.Hold {
	holds := &m.stored.Holds
	i := slices.IndexFunc(*holds, func(hold exchange.Hold) bool { return hold.Resource == resource })
	if i < 0 {
		i, *holds = len(*holds), append(*holds, exchange.Hold{Resource: resource})
	}
	return &(*holds)[i]
}

// dropReleased ends the holds that an operator has released. A task must not go on without its resource.
func (m *Member) dropReleased(robot siterole.Robot, released []exchange.Hold) {
	for _, release := range released {
		i := slices.IndexFunc(m.stored.Holds, func(hold exchange.Hold) bool {
			return hold.Resource == release.Resource && hold.Grant <= release.Grant
		})
		if i < 0 {
			continue
		}
		tasks := m.stored.Holds[i].Tasks
		m.stored.Holds = slices.Delete(m.stored.Holds, i, i+1)
		why := work.Reason{Code: siterole.Released, Message: "an operator released " + release.Resource + ", which the task held"}
		for _, id := range tasks {
			robot.Interrupt(id, why)
		}
	}
}

// Release implements siterole.Member.
func (m *Member) Release(taskID string, resources []string) {
	for i, hold := range m.stored.Holds {
		if slices.Contains(resources, hold.Resource) {
			m.stored.Holds[i].Tasks = without(hold.Tasks, taskID)
		}
	}
	m.dropUnused()
}

// RunEnded implements siterole.Member.
func (m *Member) RunEnded(taskID string, done bool, mark int64) {
	r := &m.requests
	r.drop(taskID)
	for i := range m.stored.Holds {
		hold := &m.stored.Holds[i]
		switch {
		case !done && slices.Contains(hold.Tasks, taskID):
			hold.KeptAfter, r.keptAt[hold.Resource] = taskID, mark
		case done && hold.KeptAfter == taskID: // doneWhen or a later run has finished the task.
			hold.KeptAfter = ""
		}
		hold.Tasks = without(hold.Tasks, taskID)
	}
	m.dropUnused()
}

// giveBackClear gives back the kept resources that the robot has left.
func (m *Member) giveBackClear(robot siterole.Robot) {
	for i, hold := range m.stored.Holds {
		if hold.KeptAfter != "" && robot.IsClear(hold.Resource, m.requests.keptAt[hold.Resource]) {
			m.stored.Holds[i].KeptAfter = ""
		}
	}
	m.dropUnused()
}

func (m *Member) dropUnused() {
	m.stored.Holds = slices.DeleteFunc(m.stored.Holds, func(hold exchange.Hold) bool {
		return len(hold.Tasks) == 0 && hold.KeptAfter == ""
	})
}
