package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
)

const trustUsage = "the public key file of an earlier key, under which the rules to go back to may be signed"

func pushCommand(f *operatorFlags) *cobra.Command {
	var canaries, trusted []string
	var dryRun bool
	c := &cobra.Command{
		Use:   "push RULES",
		Short: "Check a rule set and send it to every robot",
		Long: `Checks the rule set, sends it to the fleet, and waits for the robots that are online. Those that are
off get it when they come back. If any robot rejects it, the fleet goes back to the rules from before.`,
		Example: "  edge-agent fleet push rules.yaml --key fleet.key --dry-run\n  edge-agent fleet push rules.yaml --key fleet.key --canary 7,12",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			file, err := loadRules(args[0], &robotfile.File{}, time.Now())
			if err != nil {
				return inFile(args[0], err)
			}
			printProblems(os.Stderr, args[0], file.warnings)
			slices.Sort(canaries)
			canaries = slices.Compact(canaries)
			if dryRun {
				return f.connected(func(ctx context.Context, client *fleet.Client) error {
					return f.rehearse(ctx, client, file.Set, canaries)
				})
			}
			return f.rollOut(trusted, func(ctx context.Context, r *fleet.Rollout) (*fleet.Report, error) {
				return r.Push(ctx, file.Set, canaries)
			})
		},
	}
	c.Flags().StringSliceVar(&canaries, "canary", nil, "robots that must apply the rules before the rest get them")
	c.Flags().BoolVar(&dryRun, "dry-run", false, "ask the robots what would happen to their tasks, and change nothing")
	c.Flags().StringArrayVar(&trusted, "trust", nil, trustUsage)
	return c
}

func rollbackCommand(f *operatorFlags) *cobra.Command {
	var trusted []string
	c := &cobra.Command{
		Use:   "rollback",
		Short: "Send the fleet back to the rules from before the last push",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return f.rollOut(trusted, func(ctx context.Context, r *fleet.Rollout) (*fleet.Report, error) { return r.Rollback(ctx) })
		},
	}
	c.Flags().StringArrayVar(&trusted, "trust", nil, trustUsage)
	return c
}

func (f *operatorFlags) rollOut(trusted []string, run func(context.Context, *fleet.Rollout) (*fleet.Report, error)) error {
	var shown time.Time
	rollout := &fleet.Rollout{Progress: func(stage string, answered, total int) {
		if answered == total || time.Since(shown) > time.Second {
			shown = time.Now()
			fmt.Fprintf(os.Stderr, "%s: %d of %d answered\n", stage, answered, total)
		}
	}}
	for _, path := range trusted {
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		key, err := signing.ParsePublicKey(string(text))
		if err != nil {
			return fmt.Errorf("%s %w", path, err)
		}
		rollout.Trusted = append(rollout.Trusted, key)
	}
	return f.connected(func(ctx context.Context, client *fleet.Client) error {
		rollout.Client = client
		report, err := run(ctx, rollout)
		if report != nil && f.json {
			printJSON(report)
		} else if report != nil {
			printReport(report)
		}
		if err == nil && !report.OK {
			return errReported
		}
		return err
	})
}

func printReport(r *fleet.Report) {
	say("Revision %d, sent to the %s: %d applied, %d rejected, %d offline, %d without an answer.", r.Revision,
		strings.Replace(r.Stage, "canary", "canaries", 1), len(r.Applied), len(r.Rejected), len(r.Offline), len(r.Unanswered))
	// Robots of one kind fail alike, so they are listed together.
	var faults []string
	robots := map[string][]string{}
	for _, rejection := range r.Rejected {
		for _, p := range rejection.Errors {
			p.Line = 0 // of the JSON that was sent, not of the operator's file
			if robots[p.String()] == nil {
				faults = append(faults, p.String())
			}
			robots[p.String()] = append(robots[p.String()], rejection.RobotID)
		}
	}
	for _, fault := range faults {
		say("Rejected by %s: %s", strings.Join(robots[fault], ", "), fault)
	}
	if len(r.Offline) > 0 {
		say("Offline, and will catch up when back: %s", strings.Join(r.Offline, ", "))
	}
	if len(r.Unanswered) > 0 {
		say("No answer from %s; see `fleet status`, allow a longer --timeout, and check that this user may publish the rules.", strings.Join(r.Unanswered, ", "))
	}
	if len(r.Applied)+len(r.Rejected)+len(r.Offline)+len(r.Unanswered) == 0 {
		say("The broker knows no robot yet. Each gets the rules when it first connects.")
	}
	if r.Undone != "" {
		say("%s", r.Undone)
	}
}

func (f *operatorFlags) rehearse(ctx context.Context, client *fleet.Client, set *rules.Set, only []string) error {
	all, err := client.Rehearse(ctx, set, only)
	if err != nil {
		return err
	}
	failed := len(all) == 0 || slices.ContainsFunc(all, func(r *fleet.Rehearsal) bool { return r.Outcome == fleet.WouldReject || r.Outcome == fleet.NoAnswer })
	if f.json {
		printJSON(map[string]any{"ok": !failed, "dryRun": true, "robots": all})
	} else {
		printRehearsals(all)
	}
	if failed {
		return errReported
	}
	return nil
}

func printRehearsals(all []*fleet.Rehearsal) {
	const effectsEach = 5
	if len(all) == 0 {
		say(noRobots)
		return
	}
	var rows, effects [][]string
	for _, r := range all {
		row := []string{r.RobotID, r.Outcome}
		for _, kind := range []string{"moved", "blocked", "unblocked", "expired", "cancelled", "added", "unchanged"} {
			row = append(row, map[bool]string{true: strconv.Itoa(r.Counts[kind]), false: "-"}[r.Counts != nil])
		}
		rows = append(rows, row)
		listed := gjson.ParseBytes(r.Effects).Array()
		for _, effect := range listed[:min(len(listed), effectsEach)] {
			effects = append(effects, append([]string{r.RobotID}, cells(effect, effectColumns)...))
		}
	}
	printTable("ROBOT,OUTCOME,MOVED,BLOCKED,UNBLOCKED,EXPIRED,CANCELLED,ADDED,UNCHANGED", rows)
	if effects != nil {
		say("")
		say("The first %d changes on each robot (--json lists more):", effectsEach)
		printTable("ROBOT,"+headings(effectColumns), effects)
	}
	for _, r := range all {
		if r.Error != nil {
			say("Robot %s: %s", r.RobotID, r.Error.Message)
		}
	}
	say("Nothing was changed.")
}
