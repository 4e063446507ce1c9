package fleet

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
)

// What a robot that has answered is doing.
const (
	working = "working"
	waiting = "waiting"
	idle    = "idle"
)

// mostRunningListed keeps a reply within what strict brokers take.
const mostRunningListed = 100

// Plan asks the robots of a selector what they are doing. The Result of each is {tasks, total}:
// the tasks that run, then at most limit that wait, and the number of all.
func (f *Fleet) Plan(ctx context.Context, selector Selector, limit int) (*Answers, error) {
	// A plan is in the order of starts, and tasks that are held can come before those that run. So it takes two questions.
	onlyStarted := remote.Fields{"command": "plan", "state": protocol.Started, "limit": mostRunningListed}
	robots, started, err := f.askOnline(ctx, selector, onlyStarted)
	if err != nil {
		return nil, err
	}
	mostRunning := 0
	for _, reply := range started {
		mostRunning = max(mostRunning, len(tasksOf(gjson.ParseBytes(reply.Result), true)))
	}
	answering := slices.DeleteFunc(slices.Clone(robots), func(r *Robot) bool { return started[r.ID].ID == "" })
	replies, err := f.askEach(ctx, answering, remote.Fields{"command": "plan", "limit": limit + mostRunning})
	if err != nil {
		return nil, err
	}
	byID := map[string]*Robot{}
	for _, robot := range robots {
		byID[robot.ID] = robot
	}
	return answersOf(robots, replies, "", func(answer *Answer, result gjson.Result) {
		running := tasksOf(gjson.ParseBytes(started[answer.RobotID].Result), true)
		if !result.Get("next").Exists() { // the later answer is whole
			running = tasksOf(result, true)
		}
		// A pooled task that runs is listed with its robot, and with its site only if that robot has not answered.
		own := slices.DeleteFunc(slices.Clone(running), func(task gjson.Result) bool { return replies[task.Get("robotId").Str].OK })
		describePlan(answer, byID[answer.RobotID], own, result, limit, int(result.Get("total").Int())-len(running)+len(own))
	}), nil
}

// tasksOf returns the tasks of a plan that run, or else those that do not. An earlier release lists both, whatever it is asked.
func tasksOf(result gjson.Result, running bool) []gjson.Result {
	return slices.DeleteFunc(result.Get("tasks").Array(), func(task gjson.Result) bool {
		return (task.Get("state").Str == protocol.Started) != running
	})
}

func describePlan(answer *Answer, robot *Robot, running []gjson.Result, result gjson.Result, limit, total int) {
	next := tasksOf(result, false)
	tasks := []json.RawMessage{}
	for _, task := range slices.Concat(running, next[:min(len(next), limit)]) {
		tasks = append(tasks, json.RawMessage(task.Raw))
	}
	answer.Result = loose.Encode(map[string]any{"tasks": tasks, "total": max(total, len(tasks))})
	answer.Detail = robot.pauses()
	switch {
	case robot.Status.Stopped:
		answer.Outcome, answer.Detail = stopped, "by "+robot.Status.StopCause
	case len(running) > 0:
		answer.Outcome = working
	case len(next) > 0:
		answer.Outcome = waiting
	default:
		answer.Outcome = idle
	}
}

// WhatItWaitsFor says why a task of a plan waits, or where its script is.
func WhatItWaitsFor(task gjson.Result) string {
	progress := task.Get("progress")
	if !progress.Exists() {
		return task.Get("reason.message").Str
	}
	step := fmt.Sprintf("step %d of %d", progress.Get("step").Int(), progress.Get("steps").Int())
	if awaited := progress.Get("waitsFor").Str; awaited != "" {
		return step + ": " + awaited
	}
	return step
}

// ShowPlan prints what Plan has returned, and fails if a robot that is online has refused or is silent.
func ShowPlan(t *term.Terminal, answers *Answers) error {
	if t.JSON {
		t.PrintJSON(answers)
		return term.Failure(answers.OK)
	}
	var rows [][]string
	listed := term.Brief(t, answers.Robots, func(a Answer) int {
		return cmp.Or(2*a.concern(), map[string]int{stopped: 2, working: 1, waiting: 1}[a.Outcome])
	})
	for _, answer := range listed {
		rows = append(rows, planRows(answer)...)
	}
	t.Table([]string{"ROBOT", "IS", "TASK", "EVENT", "STATE", "START", "WHY IT WAITS"}, rows)
	var outcomes []string
	for _, answer := range answers.Robots {
		outcomes = append(outcomes, answer.Outcome)
	}
	t.Say("%s: %s.", countAgents(answers.Robots, Answer.id), term.CountWords(outcomes))
	offerAll(t, len(listed), len(answers.Robots), t.Again("--all"))
	return term.Failure(answers.OK)
}

// planRows names the robot in the first of its rows only.
func planRows(answer Answer) (rows [][]string) {
	result := gjson.ParseBytes(answer.Result)
	tasks := result.Get("tasks").Array()
	if answer.Detail != "" || len(tasks) == 0 {
		rows = append(rows, []string{"", "", "-", "", "", "", answer.Detail})
	}
	for _, task := range tasks {
		cell := func(path string) string { return term.Cell(task.Get(path)) }
		rows = append(rows, []string{"", "", cell("id"), cell("eventName"), cell("state"), cell("start"), WhatItWaitsFor(task)})
	}
	if more := int(result.Get("total").Int()) - len(tasks); more > 0 {
		rows = append(rows, []string{"", "", fmt.Sprintf("… %d more", more), "", "", "", ""})
	}
	rows[0][0], rows[0][1] = answer.RobotID, answer.Outcome
	return rows
}
