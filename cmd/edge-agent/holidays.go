package main

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/input"
	"github.com/edgeagent/edge-agent/internal/shared/holidays"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/rules"
)

func holidaysCommand() *cobra.Command {
	var q holidays.Query
	var from, until string
	var asJSON bool
	c := &cobra.Command{
		Use:   "holidays FILE --from DATE --until DATE",
		Short: "Print an .ics or .csv file as a holidays list",
		Long: `Prints the days of a calendar as the holidays of a rule set. Calendars also list days that are not
free, so read the names, and narrow them down with --match and --exclude.`,
		Example: "  edge-agent holidays closures.ics --from 2027-01-01 --until 2027-12-31 --exclude 'early close'",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			var fromErr, untilErr error
			q.From, fromErr = dateFlag("from", from)
			q.Until, untilErr = dateFlag("until", until)
			if err := cmp.Or(fromErr, untilErr, oneOf("date-order", q.DateOrder, "dmy", "mdy")); err != nil {
				return err
			} else if q.Until < q.From {
				return usagef("--until is before --from")
			}
			data, err := input.Read(args[0], 32<<20)
			if err != nil {
				return err
			}
			events, warnings, err := holidays.Read(data, q)
			if err != nil {
				return input.In(args[0], err)
			}
			input.PrintProblems(os.Stderr, args[0], warnings)
			if asJSON {
				holidays.PrintJSON(os.Stdout, events)
			} else {
				holidays.Print(os.Stdout, events)
			}
			return nil
		},
	}
	flags := c.Flags()
	flags.StringVar(&from, "from", "", "the first date")
	flags.StringVar(&until, "until", "", "the last date, included")
	flags.StringArrayVar(&q.Match, "match", nil, "keep only events whose name holds this text; may be repeated")
	flags.StringArrayVar(&q.Exclude, "exclude", nil, "leave out events whose name holds this text; may be repeated")
	flags.StringVar(&q.DateOrder, "date-order", "", "dmy or mdy, for a CSV file with dates such as 03/04/2026")
	flags.BoolVar(&asJSON, "json", false, "print one array of single dates")
	choose(c, "date-order", "dmy", "mdy")
	cobra.CheckErr(cmp.Or(c.MarkFlagRequired("from"), c.MarkFlagRequired("until")))
	return c
}

func dateFlag(name, text string) (rules.Date, error) {
	t, err := loose.ParseDate(text)
	if err != nil {
		return 0, usagef("--%s: %w", name, err)
	}
	return rules.DateOf(t), nil
}
