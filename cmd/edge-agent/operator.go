package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/user"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
)

// operatorFlags are shared by ctl and fleet.
type operatorFlags struct {
	brokerFlags
	key, author string
	timeout     time.Duration
	json        bool
	unsigned    bool // nothing is signed, so a missing key must not be in the way
}

const (
	brokerVariable = "EDGE_AGENT_BROKER"
	keyVariable    = "EDGE_AGENT_KEY"
)

func (f *operatorFlags) register(flags *pflag.FlagSet) {
	f.brokerFlags.register(flags)
	flags.Lookup("broker").Usage += "; $" + brokerVariable + " sets another default"
	flags.StringVar(&f.key, "key", "", "the private key that signs rules and commands (default: $"+keyVariable+")")
	flags.StringVar(&f.author, "author", "", "the name to record in the history (default: this user)")
	flags.DurationVar(&f.timeout, "timeout", 10*time.Second, "how long robots have to answer")
	flags.BoolVar(&f.json, "json", false, "print JSON")
}

func (f *operatorFlags) config() (config fleet.Config, err error) {
	config = fleet.Config{Author: f.author, Timeout: f.timeout}
	if urls := os.Getenv(brokerVariable); urls != "" {
		config.Broker.URLs = strings.Split(urls, ",")
	}
	if err := f.apply(&config.Broker); err != nil {
		return config, err
	} else if config.Broker.URLs == nil {
		return config, usagef("this command needs a broker")
	}
	if me, err := user.Current(); err == nil {
		config.Author = cmp.Or(config.Author, me.Username)
	}
	if path := cmp.Or(f.key, os.Getenv(keyVariable)); path != "" && !f.unsigned {
		data, err := os.ReadFile(path)
		if err != nil {
			return config, fmt.Errorf("the signing key, from --key or $%s: %w", keyVariable, err)
		}
		if config.Key, err = signing.ParsePrivateKey(data); err != nil {
			return config, fmt.Errorf("%s: %w", path, err)
		}
	}
	return config, nil
}

// connected runs f with a client, until Ctrl-C at the latest.
func (f *operatorFlags) connected(run func(context.Context, *fleet.Client) error) error {
	config, err := f.config()
	if err != nil {
		return err
	}
	client, err := fleet.Dial(config)
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := untilSignal()
	defer cancel()
	return run(ctx, client)
}

// noFiles completes nothing, for arguments that are ids.
func noFiles(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveNoFileComp
}

// printTable writes rows under headings. Cells may hold a sender's text.
func printTable(headings string, rows [][]string) {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.ReplaceAll(headings, ",", "\t"))
	for _, row := range rows {
		for i, cell := range row {
			row[i] = timeline.Plain(cell)
		}
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	w.Flush()
	for line := range strings.Lines(text.String()) {
		fmt.Println(strings.TrimRight(line, " \n"))
	}
}

// say prints one line that may hold a sender's text.
func say(format string, args ...any) { fmt.Println(timeline.Plain(fmt.Sprintf(format, args...))) }
