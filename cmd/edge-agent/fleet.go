package main

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
)

func fleetCommand() *cobra.Command {
	var f operatorFlags
	c := &cobra.Command{Use: "fleet", Short: "Push rules to all robots, see how they are, and roll back"}
	f.register(c.PersistentFlags())
	c.AddCommand(keygenCommand(&f), pushCommand(&f), rollbackCommand(&f), &cobra.Command{
		Use:   "status",
		Short: "List every robot that the broker knows",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return f.showStatus("+") },
	})
	return c
}

func keygenCommand(f *operatorFlags) *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:   "keygen [FILE]",
		Short: "Make a key pair for signing rules and commands",
		Long:  "Writes the private key to FILE (default fleet.key), and the public key beside it with the ending .pub.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			path := cmp.Or(strings.Join(args, ""), out, "fleet.key")
			publicPath := strings.TrimSuffix(path, filepath.Ext(path)) + ".pub"
			if publicPath == path {
				return usagef("name the private key, such as fleet.key")
			}
			public, err := writeKeyPair(path, publicPath)
			if err != nil {
				return err
			}
			if f.json {
				printJSON(map[string]string{"publicKey": public, "privateKeyFile": path, "publicKeyFile": publicPath})
				return nil
			}
			fmt.Printf("The private key is in %s. Keep it off the robots.\nThe public key is in %s. Add it to each robot file:\n\ntrustedKeys:\n  - %s\n", path, publicPath, public)
			return nil
		},
	}
	c.Flags().StringVarP(&out, "out", "o", "", "the same as FILE")
	return c
}

func writeKeyPair(path, publicPath string) (string, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return "", err
	}
	text, err := signing.FormatPrivateKey(private)
	if err != nil {
		return "", err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, os.ErrExist) {
		return "", fmt.Errorf("%s exists, and robots may trust it; choose another name", path)
	} else if err != nil {
		return "", err
	}
	_, err = file.Write(text)
	line := signing.FormatPublicKey(public)
	return line, errors.Join(err, file.Close(), os.WriteFile(publicPath, []byte(line+"\n"), 0o644))
}

const noRobots = "The broker knows no robot. Check --broker and --topic-prefix."

// showStatus shows one robot, or all for "+".
func (f *operatorFlags) showStatus(robotID string) error {
	f.unsigned = true
	return f.connected(func(ctx context.Context, client *fleet.Client) error {
		survey, err := client.Survey(ctx, robotID)
		if err != nil {
			return err
		}
		robots := append([]*fleet.Robot{}, survey.Robots()...)
		switch {
		case len(robots) == 0 && robotID != "+":
			return fmt.Errorf("the broker knows no robot %s; check --robot-id and --topic-prefix, or see `fleet status`", robotID)
		case f.json && robotID != "+":
			printJSON(robots[0])
		case f.json:
			printJSON(robots)
		case len(robots) == 0:
			fmt.Println(noRobots)
		default:
			var rows [][]string
			for _, r := range robots {
				rows = append(rows, statusRow(r))
			}
			printTable("ROBOT,ONLINE,RULES,REVISION,CLOCK,QUEUE,STOP,LAST ERROR", rows)
		}
		return nil
	})
}

func statusRow(r *fleet.Robot) []string {
	s := r.Status
	version, revision, problem := "v"+strconv.Itoa(max(s.RulesVersion, r.Rules.Version)), s.Revision, "-"
	if len(r.Rules.Errors) > 0 {
		first := r.Rules.Errors[0]
		first.Line = 0 // of the JSON that was sent
		version, problem = version+", last push rejected", first.String()
	} else {
		revision = max(revision, r.Rules.Revision)
	}
	row := []string{r.ID, "no", version, strings.TrimPrefix(strconv.Itoa(revision), "0"), "-", "-", "-", problem}
	if row[3] = cmp.Or(row[3], "-"); !s.Online {
		return row
	}
	row[1], row[4], row[5], row[6] = "yes", "UNTRUSTED", fmt.Sprintf("%d waiting", s.Queue.Pending), cmp.Or(s.StopID, "-")
	if s.Clock.Trusted {
		row[4] = s.Clock.Source
	}
	for _, part := range []struct {
		n    int
		name string
	}{{s.Queue.Held, "held"}, {s.Queue.Blocked, "blocked"}, {s.Queue.Running, "running"}} {
		if part.n > 0 {
			row[5] += fmt.Sprintf(", %d %s", part.n, part.name)
		}
	}
	if !s.Storage.OK {
		row[7] = s.Storage.Problem
	} else if s.LastError != nil {
		row[7] = s.LastError.At.Format("2006-01-02 15:04Z ") + s.LastError.Message
	}
	return row
}
