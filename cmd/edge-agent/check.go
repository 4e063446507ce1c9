package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/examples"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

func checkCommand() *cobra.Command {
	var config, robotID, from string
	var asJSON bool
	c := &cobra.Command{
		Use:     "check RULES",
		Short:   "Check a rule set, and say what each setting means",
		Example: "  edge-agent check examples/warehouse.yaml --config examples/robot.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			r, err := loadRobot(config, robotID)
			if err != nil {
				return err
			}
			file, err := loadRules(args[0], r, time.Now())
			if problems, ok := errors.AsType[rules.Problems](err); ok && asJSON {
				printJSON(map[string]any{"ok": false, "problems": problems})
				return errReported
			} else if err != nil {
				return inFile(args[0], err)
			}
			now, err := timeFlag("from", from, file.Zone)
			if err != nil {
				return err
			}
			explained := explainSettings(file, r.RobotID, cmp.Or(now, time.Now().Truncate(time.Minute)))
			if asJSON {
				printJSON(map[string]any{"ok": true, "problems": append(rules.Problems{}, file.warnings...), "settings": explained, "rules": json.RawMessage(file.JSON())})
				return nil
			}
			printProblems(os.Stderr, args[0], file.warnings)
			printRuleSet(args[0], file, explained)
			return nil
		},
	}
	c.Flags().StringVar(&config, "config", "", "a robot file, to check the scripts against its pins and limits")
	c.Flags().StringVar(&robotID, "robot-id", "", "show only the settings that hold on this robot")
	c.Flags().StringVar(&from, "from", "", "list the openings from this time (default: now)")
	c.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return c
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a rule set, for completion in editors",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Print(examples.Schema)
			return err
		},
	}
}

func printJSON(value any) { fmt.Printf("%s\n", loose.Encode(value)) }

type explainedSetting struct {
	EventName   string    `json:"eventName"`
	RobotID     string    `json:"robotId,omitempty"`
	Description string    `json:"description,omitempty"`
	Words       []string  `json:"words"`
	Openings    []opening `json:"openings"`
}

type opening struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`
}

// explainSettings asks an engine for the openings, so that shared constraints count as they will on the robot.
func explainSettings(file *ruleFile, robotID string, now time.Time) []explainedSetting {
	settings := file.Settings
	if robotID != "" {
		settings = file.SettingsFor(robotID)
	}
	engines, explained := map[string]*plan.Engine{}, []explainedSetting{}
	for _, s := range settings {
		id := cmp.Or(s.RobotID, robotID)
		if engines[id] == nil {
			engines[id] = plan.New(plan.Config{RobotID: id})
			engines[id].Hold()
			engines[id].OfferRules(now, file.text, plan.Origin{})
		}
		x := explainedSetting{s.EventName, s.RobotID, s.Description, s.Describe(), []opening{}}
		for _, c := range file.Constraints {
			if c.Names(s.EventName) {
				x.Words = append(x.Words, "It shares the constraint "+c.Name+". "+c.Describe())
			}
		}
		reply := engines[id].Command(now, loose.Encode(map[string]string{"command": "openings", "eventName": s.EventName}), plan.Origin{})
		for _, o := range gjson.GetBytes(reply.Result, "events.0.openings").Array() {
			x.Openings = append(x.Openings, opening{o.Get("from").Time().In(s.Zone), o.Get("until").Time().In(s.Zone)})
		}
		explained = append(explained, x)
	}
	return explained
}

func printRuleSet(path string, file *ruleFile, settings []explainedSetting) {
	for _, s := range settings {
		title := s.EventName
		if s.RobotID != "" {
			title += ", on robot " + s.RobotID + " only"
		}
		say("%s", strings.TrimSuffix(title+": "+strings.Join(strings.Fields(s.Description), " "), ": "))
		for _, words := range s.Words {
			say("  %s", words)
		}
		if len(s.Openings) == 0 {
			say("  It has no opening in the next ten years.")
		} else {
			say("  Next openings:")
		}
		for _, o := range s.Openings {
			say("    %s", describeOpening(o.From, o.Until))
		}
		say("")
	}
	printRoutines(file.Routines)
	say("%s is valid: %s, %s, %s, %s.", path, count(len(file.Settings), "setting"), count(len(file.Constraints), "constraint"),
		count(len(file.Scripts), "script"), count(len(file.warnings), "warning"))
}

func describeOpening(from, until time.Time) string {
	end := timeline.When(until, from)
	if end != "00:00" && strings.HasSuffix(end, " 00:00") && rules.DateOf(until) == rules.DateOf(from)+1 {
		end = "24:00"
	}
	return from.Format("Mon 2006-01-02 15:04") + " until " + end + " " + from.Format("MST")
}

func printRoutines(routines rules.Routines) {
	if routines.Recurring == nil && slices.Concat(routines.Week[:]...) == nil {
		return
	}
	say("Routines")
	for i := range 7 {
		day := time.Weekday((i + 1) % 7)
		var blocks []string
		for _, b := range routines.Week[day] {
			blocks = append(blocks, loose.FormatTimeOfDay(b.Start)+" "+b.ID+" ("+b.EventName+")")
		}
		if blocks != nil {
			say("  %-9s  %s", day, strings.Join(blocks, ", "))
		}
	}
	for _, r := range routines.Recurring {
		say("  %s (%s) is due %s after it last ended.", r.ID, r.EventName, loose.FormatDuration(r.Every))
	}
	say("")
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
