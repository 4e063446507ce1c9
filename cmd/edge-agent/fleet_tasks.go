package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/ctl"
	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/term"
)

func (f *fleetFlags) planCommand() *cobra.Command {
	var limit int
	c := f.subcommand("plan", "Show what each robot is doing, and what it does next", true,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			if limit < 1 || limit > 1000 {
				return usagef("--limit must be from 1 to 1000; ctl plan lists all the tasks of one robot")
			}
			answers, err := all.Plan(ctx, f.selector, limit)
			if err != nil {
				return err
			}
			return fleet.ShowPlan(t, answers)
		})
	c.Flags().IntVar(&limit, "limit", 3, "the most waiting tasks to list for each robot")
	return f.selecting(c)
}

type fleetSender func(*fleet.Fleet, context.Context, fleet.Selector, ctl.Fields) (*fleet.Answers, error)

// verbCommand sends the command of one of ctl's verbs to many robots.
func (f *fleetFlags) verbCommand(verb *ctl.Verb, send fleetSender, example string) *cobra.Command {
	c := &cobra.Command{
		Use: verb.Use, Short: verb.Short, Example: "  " + example,
		Args: cobra.MaximumNArgs(len(verb.Arguments)), ValidArgsFunction: cobra.NoFileCompletions,
	}
	c.RunE = func(c *cobra.Command, args []string) error {
		fields, err := verb.Fields(args, flagFields(c, verb.Flags))
		if err != nil {
			return err
		}
		if verb == ctl.Retry && fields["taskId"] == nil && fields["state"] == nil {
			return usagef("name a task, or give --state, such as --state failed --since 12h")
		}
		if err := ctl.ResolveTimes(fields, time.Now()); err != nil {
			return usagef("%w", err)
		}
		return f.withFleet(c, true, func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			answers, err := send(all, ctx, f.selector, fields)
			if err != nil {
				return err
			}
			err = fleet.ShowAnswers(t, f.selector, answers)
			if fields["dryRun"] == true && !t.JSON {
				t.Say("That was a dry run. Nothing was changed.")
			}
			return err
		})
	}
	registerFields(c, verb.Flags)
	return f.selecting(c)
}

func (f *fleetFlags) taskCommands() []*cobra.Command {
	return []*cobra.Command{
		f.planCommand(),
		f.verbCommand(ctl.Retry, (*fleet.Fleet).Retry, "edge-agent fleet retry --select site=berlin --state failed --since 12h"),
		f.verbCommand(ctl.Pause, (*fleet.Fleet).Pause, "edge-agent fleet pause restock --select site=berlin --for 2h"),
		f.verbCommand(ctl.Unpause, (*fleet.Fleet).Pause, "edge-agent fleet unpause --select site=berlin"),
	}
}

func (f *fleetFlags) reportCommand() *cobra.Command {
	var c *cobra.Command
	c = f.subcommand("report", "Sum up the work of all robots: done and not done, waits, and busy time", true,
		func(ctx context.Context, all *fleet.Fleet, t *term.Terminal) error {
			fields := flagFields(c, ctl.ReportFilters)
			fields["command"] = "report"
			if err := ctl.ResolveSince(fields, time.Now()); err != nil {
				return err
			}
			answers, err := all.WorkReport(ctx, f.selector, fields)
			if err != nil {
				return err
			}
			return fleet.ShowWorkReport(t, answers)
		})
	c.Example = "  edge-agent fleet report --select site=berlin --since 7d --csv"
	registerFields(c, ctl.ReportFilters)
	f.registerCSV(c)
	return f.selecting(c)
}
