package planner

import (
	"github.com/edgeagent/edge-agent/rules/plan/internal/slot"
	"github.com/edgeagent/edge-agent/rules/plan/internal/why"
)

// StartUnplanned starts a pending task now, wherever it stood. Planned tasks whose room it takes find that out at their own start.
func (p *Planner) StartUnplanned(it *Item) {
	p.Remove(it)
	it.Measure()
	_, answer := p.AskStart(it)
	p.bookAt(it, slot.Slot{At: p.now, Day: answer.Day})
	it.Plan(why.Reason{})
	p.Start(it, answer)
}

// Unstart frees what a running task holds, and has no limit count its start. Its phase is for the caller to change.
func (p *Planner) Unstart(it *Item) {
	p.board.Unstart(&it.booking)
	delete(p.running, it)
	p.noteRoom(it.Class)
}
