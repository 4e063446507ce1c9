package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/user"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/operator/term"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

// operatorFlags are shared by ctl and fleet.
type operatorFlags struct {
	brokerFlags
	key, author    string
	timeout        time.Duration
	json, csv, all bool
}

const brokerVariable = "EDGE_AGENT_BROKER"

func (f *operatorFlags) register(flags *pflag.FlagSet) {
	f.brokerFlags.register(flags)
	flags.Lookup("broker").Usage += "; $" + brokerVariable + " sets another default"
	flags.StringVar(&f.key, "key", "", "the private key that signs rules and commands (default: $"+term.KeyVariable+")")
	flags.StringVar(&f.author, "author", "", "the name to record in the history (default: this user)")
	flags.DurationVar(&f.timeout, "timeout", 10*time.Second, "how long robots have to answer")
	flags.BoolVar(&f.json, "json", false, "print JSON")
}

func (f *operatorFlags) registerCSV(c *cobra.Command) {
	c.Flags().BoolVar(&f.csv, "csv", false, "print CSV for a spreadsheet")
}

func (f *operatorFlags) authorName() string {
	if me, err := user.Current(); err == nil {
		return cmp.Or(f.author, me.Username)
	}
	return f.author
}

func (f *operatorFlags) keyFile() string { return cmp.Or(f.key, os.Getenv(term.KeyVariable)) }

// config leaves the key alone unless signed is set, so that a missing one is not in the way of a stop.
func (f *operatorFlags) config(signed bool) (config remote.Config, err error) {
	config = remote.Config{Author: f.authorName(), Timeout: f.timeout}
	if urls := os.Getenv(brokerVariable); urls != "" {
		config.Broker.URLs = strings.Split(urls, ",")
	}
	if err := f.apply(&config.Broker); err != nil {
		return config, err
	} else if config.Broker.URLs == nil {
		return config, usagef("this command needs a broker")
	}
	if path := f.keyFile(); path != "" && signed {
		if config.Key, err = signing.ReadPrivateKey(path); err != nil {
			return config, fmt.Errorf("the signing key, from --key or $%s: %w", term.KeyVariable, err)
		}
	}
	return config, nil
}

// connectionFlags are repeated in every command that is suggested.
var connectionFlags = []string{
	"broker", "username", "password-file", "ca-file", "cert-file", "key-file", "topic-prefix", "http", "token-file", "key",
}

// atTerminal runs a command until Ctrl-C at the latest.
func (f *operatorFlags) atTerminal(c *cobra.Command, run func(context.Context, *term.Terminal) error) error {
	if f.json && f.csv {
		return usagef("give --json or --csv, not both")
	}
	t := terminal(f.json)
	t.CSV, t.All, t.HasKey = f.csv, f.all, f.keyFile() != ""
	for _, name := range connectionFlags {
		if flag := c.Flag(name); flag != nil && flag.Changed && name == "broker" {
			t.Connection = append(t.Connection, "--broker", strings.Join(f.URLs, ","))
		} else if flag != nil && flag.Changed {
			t.Connection = append(t.Connection, "--"+name, flag.Value.String())
		}
	}
	ctx, cancel := untilSignal()
	defer cancel()
	return run(ctx, t)
}
