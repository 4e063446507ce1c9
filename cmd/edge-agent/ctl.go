package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/robot/robotfile"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// ctl holds the flags that all its subcommands share.
type ctl struct {
	operatorFlags
	robotID, id string
}

func ctlCommand() *cobra.Command {
	f := &ctl{}
	c := &cobra.Command{
		Use:     "ctl",
		Short:   "Send a trigger or a command to one robot, and print the answer",
		Example: "  edge-agent ctl -r 42 trigger event.restock --payload '{\"level\": 10}'\n  edge-agent ctl -r 42 plan\n  edge-agent ctl -r 42 move t-1 '2026-10-09 09:00'",
	}
	flags := c.PersistentFlags()
	f.register(flags)
	flags.StringVarP(&f.robotID, "robot-id", "r", "", "the robot")
	flags.StringVar(&f.id, "id", "", "the id of the trigger or command; repeating one does nothing twice (default: a new one)")
	c.AddCommand(f.triggerCommand(), f.sendCommand(), f.watchCommand(), &cobra.Command{
		Use:   "status",
		Short: "Show the robot's status",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := f.checkRobot(); err != nil {
				return err
			}
			return f.showStatus(f.robotID)
		},
	})
	for _, v := range verbs {
		c.AddCommand(f.verbCommand(v))
	}
	return c
}

func (f *ctl) checkRobot() error {
	if f.robotID == "" {
		return usagef("name the robot with --robot-id; `fleet status` lists them")
	}
	if err := robotfile.CheckID(f.robotID); err != nil {
		return usagef("--robot-id: %w", err)
	}
	return nil
}

// withRobot is connected, with a better word for silence.
func (f *ctl) withRobot(ifSilent string, run func(context.Context, *fleet.Client) error) error {
	if err := f.checkRobot(); err != nil {
		return err
	}
	err := f.connected(run)
	if errors.Is(err, fleet.ErrNoAnswer) {
		return fmt.Errorf("robot %s did not answer within %s; see `fleet status`, and check --topic-prefix. %s", f.robotID, f.timeout, ifSilent)
	}
	return err
}

// readDocument reads YAML or JSON given in place, in a file, or on standard input for "-".
func readDocument(argument string) (loose.Node, error) {
	data := []byte(argument)
	if !strings.HasPrefix(strings.TrimSpace(argument), "{") {
		var err error
		if data, err = readFile(argument, rules.MaxSize); err != nil {
			return loose.Node{}, err
		}
	}
	root, err := loose.Parse(data, loose.Limits{Bytes: rules.MaxSize, Depth: 64})
	if err == nil && root.Kind != loose.Map {
		err = errors.New("it must be an object")
	}
	if err != nil {
		return root, fmt.Errorf("%s: %w", loose.Quote(argument), err)
	}
	return root, nil
}

func text(s string) loose.Node { return loose.Node{Kind: loose.Text, Text: s} }

func (f *ctl) triggerCommand() *cobra.Command {
	var payload string
	var after []string
	fields := map[string]*string{}
	c := &cobra.Command{
		Use:               "trigger EVENT",
		Short:             "Send a trigger",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: noFiles,
		RunE: func(_ *cobra.Command, args []string) error {
			trigger := loose.Node{Kind: loose.Map}
			trigger.Put("eventName", text(args[0]))
			for key, value := range fields {
				if *value != "" {
					trigger.Put(key, text(*value))
				}
			}
			if payload != "" {
				document, err := readDocument(payload)
				if err != nil {
					return fmt.Errorf("--payload: %w", err)
				}
				trigger.Put("payload", document)
			}
			dependencies := trigger.Put("dependencies", loose.Node{Kind: loose.List})
			for _, id := range after {
				dependencies.Kids = append(dependencies.Kids, text(id))
			}
			return f.trigger(&trigger)
		},
	}
	c.Flags().StringVar(&payload, "payload", "", "an object in JSON or YAML, or a file that holds one")
	c.Flags().StringSliceVar(&after, "after", nil, "ids of tasks that must be done first")
	fields["start"] = c.Flags().String("start", "", "the earliest start")
	fields["duration"] = c.Flags().String("duration", "", "how long the task lasts")
	fields["scriptReferenceId"] = c.Flags().String("script", "", "a script other than the default")
	return c
}

func (f *ctl) trigger(trigger *loose.Node) error {
	if f.id != "" {
		trigger.Put("id", text(f.id))
	} else if !trigger.Get("id").Given() {
		trigger.Put("id", text(fleet.NewID()))
	}
	id := trigger.Get("id").Text
	f.unsigned = true
	return f.withRobot("A robot that is off still gets the trigger when it is back; to be sure, send it again with --id "+id+".",
		func(ctx context.Context, client *fleet.Client) error {
			d, err := client.Trigger(ctx, f.robotID, trigger.JSON())
			switch {
			case err != nil:
				return err
			case f.json:
				printJSON(d)
			default:
				say("%s: %s", d.Status, timeline.DescribeDecision(&d, time.Now()))
			}
			if d.Status == "rejected" {
				return errReported
			}
			return nil
		})
}

func (f *ctl) sendCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "send MESSAGE",
		Short: "Send a whole trigger or command, given as JSON or as a file",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			message, err := readDocument(args[0])
			if err != nil {
				return err
			}
			if message.Get("command") == nil {
				return f.trigger(&message)
			}
			fields := map[string]any{}
			for _, kid := range message.Kids {
				fields[kid.Key] = json.RawMessage(kid.JSON())
			}
			return f.command(fields, showIndented)
		},
	}
}

func (f *ctl) command(fields map[string]any, show func([]byte)) error {
	if f.id != "" && fields["dryRun"] != true { // a dry run leaves the id for the real one
		fields["id"] = f.id
	}
	if !plan.IsStop(loose.Encode(fields)) {
		return f.ask(fields, show, "The command lapses after "+loose.FormatDuration(fleet.CommandLife)+".")
	}
	f.unsigned = true
	err := f.ask(fields, show, "It will stop when the command reaches it.")
	if err != nil {
		fmt.Fprintln(os.Stderr, "THE ROBOT MAY STILL BE MOVING.")
	}
	return err
}

func (f *ctl) ask(fields map[string]any, show func([]byte), ifSilent string) error {
	return f.withRobot(ifSilent, func(ctx context.Context, client *fleet.Client) error {
		reply, err := client.Command(ctx, f.robotID, fields)
		if name, ok := fields["command"].(string); ok && err == nil && reply.Command != "" && reply.Command != name {
			return fmt.Errorf("nothing was done: the id %s was used for a %s command before; choose another --id", reply.ID, reply.Command)
		}
		switch {
		case err != nil:
			return err
		case f.json:
			printJSON(reply)
		case reply.OK && fields["dryRun"] == true:
			showRehearsal(reply.Result)
		case reply.OK:
			show(reply.Result)
		default:
			printRefusal(reply.Error)
		}
		if !reply.OK {
			return errReported
		}
		return nil
	})
}

func printRefusal(e *plan.CommandError) {
	fmt.Fprintln(os.Stderr, timeline.Plain("edge-agent: refused ("+e.Code+"): "+e.Message))
	for i := 0; i < len(e.Errors) && len(e.Errors) > 1; i++ {
		fmt.Fprintln(os.Stderr, timeline.Plain("  "+e.Errors[i].String()))
	}
}
