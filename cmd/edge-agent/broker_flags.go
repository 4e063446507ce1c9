package main

import (
	"cmp"
	"slices"

	"github.com/spf13/pflag"

	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
)

// brokerFlags are shared by every command that speaks MQTT.
type brokerFlags struct{ mqttconn.Broker }

func (f *brokerFlags) register(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.URLs, "broker", nil, "the broker (tcp, tls, ws or wss); repeat it for a cluster (default "+defaultBroker+")")
	flags.StringVar(&f.Username, "username", "", "the user at the broker")
	flags.StringVar(&f.PasswordFile, "password-file", "", "a file with that user's password (default: $"+mqttconn.PasswordVariable+")")
	flags.StringVar(&f.CAFile, "ca-file", "", "the CA that signed the broker's certificate")
	flags.StringVar(&f.CertFile, "cert-file", "", "a client certificate")
	flags.StringVar(&f.KeyFile, "key-file", "", "the key of the client certificate")
	flags.StringVar(&f.Prefix, "topic-prefix", "", "a prefix for every topic")
}

// apply lays the flags over b. It leaves b without URLs if the broker is off.
func (f *brokerFlags) apply(b *mqttconn.Broker) error {
	if f.URLs != nil {
		b.URLs = slices.Clone(f.URLs)
	} else if b.URLs == nil {
		b.URLs = []string{defaultBroker}
	}
	if slices.Equal(b.URLs, []string{off}) {
		b.URLs = nil
		return nil
	}
	for i, text := range b.URLs {
		var err error
		if b.URLs[i], err = mqttconn.ParseURL(text); err != nil {
			return usagef("--broker: %w", err)
		}
	}
	b.Prefix = cmp.Or(f.Prefix, b.Prefix)
	b.Username, b.PasswordFile = cmp.Or(f.Username, b.Username), cmp.Or(f.PasswordFile, b.PasswordFile)
	b.CAFile, b.CertFile, b.KeyFile = cmp.Or(f.CAFile, b.CAFile), cmp.Or(f.CertFile, b.CertFile), cmp.Or(f.KeyFile, b.KeyFile)
	return b.Check()
}
