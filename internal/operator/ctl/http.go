package ctl

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/operator/fleet"
	"github.com/edgeagent/edge-agent/internal/operator/remote"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/timeline"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// HTTPConfig says how to reach an agent directly.
type HTTPConfig struct {
	// Address is a URL, or what the agent was given to listen on.
	Address, Token, Author string
	// RobotID, if set, is checked before the first message, lest it go to another robot. For a site it is the protocol.SiteID.
	RobotID string
	// Timeout is how long the robot has to begin its answer.
	Timeout time.Duration
}

type httpRobot struct {
	HTTPConfig
	client  *http.Client
	checked bool
}

const largestAnswer = 256 << 20

// NewHTTP returns a Robot at an agent's own address.
func NewHTTP(config HTTPConfig) (Robot, error) {
	var err error
	if config.Address, err = parseAddress(config.Address); err != nil {
		return nil, err
	}
	config.Token = strings.TrimSpace(config.Token)
	if strings.ContainsFunc(config.Token, unicode.IsControl) {
		return nil, errors.New("the token must be one line, without control characters")
	}
	// The token must go nowhere else: through no proxy, and after no redirect.
	client := &http.Client{
		Transport: &http.Transport{
			DialContext: (&net.Dialer{Timeout: config.Timeout}).DialContext, TLSHandshakeTimeout: config.Timeout,
			ResponseHeaderTimeout: config.Timeout,
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &httpRobot{HTTPConfig: config, client: client, checked: config.RobotID == ""}, nil
}

func parseAddress(text string) (string, error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https" {
		return "", errors.New("the agent's address cannot be read; write it like 127.0.0.1:8080 or https://robot-42.example")
	}
	if host := u.Hostname(); u.Port() != "" && (host == "" || net.ParseIP(host).IsUnspecified()) {
		u.Host = net.JoinHostPort("127.0.0.1", u.Port())
	}
	u.RawQuery, u.Fragment = "", "" // as in an address copied from the console
	return strings.TrimSuffix(u.String(), "/"), nil
}

func (r *httpRobot) Close() { r.client.CloseIdleConnections() }

// open posts a body, or without one gets.
func (r *httpRobot) open(ctx context.Context, path string, body []byte) (*http.Response, error) {
	method := http.MethodPost
	if body == nil {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(ctx, method, r.Address+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if r.Token != "" {
		request.Header.Set("Authorization", "Bearer "+r.Token)
	}
	response, err := r.client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from the agent; check --http, and that it runs and listens there: %w", err)
	}
	return response, nil
}

// exchange returns an answer that has the key wanted, whatever its HTTP status.
func (r *httpRobot) exchange(ctx context.Context, path string, body []byte, wanted string) ([]byte, error) {
	response, err := r.open(ctx, path, body)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, largestAnswer))
	if err != nil || gjson.GetBytes(answer, wanted).Exists() {
		return answer, err
	}
	return nil, r.failure(response, answer)
}

func (r *httpRobot) failure(response *http.Response, answer []byte) error {
	switch message := timeline.Plain(gjson.GetBytes(answer, "error.message").Str); {
	case message == "":
		return fmt.Errorf("%s answers %s, and not as an edge-agent does; check --http", r.Address, timeline.Plain(response.Status))
	case response.StatusCode == http.StatusUnauthorized:
		return fmt.Errorf("the agent refuses: %s; give the token with --token-file", message)
	default:
		return fmt.Errorf("the agent refuses: %s", message)
	}
}

func (r *httpRobot) Status(ctx context.Context) (*fleet.Robot, error) {
	answer, err := r.exchange(ctx, "/v1/status", nil, "robotId")
	if err != nil {
		return nil, err
	}
	robot := &fleet.Robot{}
	if err := robot.ReadStatus(answer); err != nil {
		return nil, err
	}
	robot.ID = robot.Status.RobotID
	if robot.Status.Site != nil {
		robot.ID = protocol.SiteID(robot.ID)
	}
	if r.RobotID != "" && robot.ID != r.RobotID {
		return nil, fmt.Errorf("the agent at %s is %s, not %s", r.Address, describeQuoted(robot.ID), describeQuoted(r.RobotID))
	}
	r.checked = true
	return robot, nil
}

func describeQuoted(id string) string {
	kind, name, _ := strings.Cut(protocol.Describe(id), " ")
	return kind + " " + loose.Quote(name)
}

func (r *httpRobot) checkID(ctx context.Context) (err error) {
	if !r.checked {
		_, err = r.Status(ctx)
	}
	return err
}

func (r *httpRobot) Trigger(ctx context.Context, trigger []byte) (d plan.Decision, err error) {
	if err := r.checkID(ctx); err != nil {
		return d, err
	}
	answer, err := r.exchange(ctx, "/v1/triggers", trigger, "rulesVersion")
	if err != nil {
		return d, err
	}
	return d, json.Unmarshal(answer, &d)
}

// Command sets no expiry: nothing waits on the way, and either clock may be wrong.
func (r *httpRobot) Command(ctx context.Context, fields Fields) (plan.Reply, error) {
	if err := r.checkID(ctx); err != nil {
		return plan.Reply{}, err
	}
	command := Fields{"id": remote.NewID()}
	if r.Author != "" {
		command["author"] = r.Author
	}
	maps.Copy(command, fields)
	answer, err := r.exchange(ctx, "/v1/commands", loose.Encode(command), "ok")
	if err != nil {
		return plan.Reply{}, err
	}
	return decodeReply(answer, fields)
}

func (r *httpRobot) Watch(ctx context.Context, each func(timeline.Event)) error {
	if err := r.checkID(ctx); err != nil {
		return err
	}
	response, err := r.open(ctx, "/v1/events", nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		answer, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20)) // the status alone will do
		return r.failure(response, answer)
	}
	lines := bufio.NewScanner(response.Body)
	lines.Buffer(nil, largestAnswer)
	for lines.Scan() {
		if data, ok := bytes.CutPrefix(lines.Bytes(), []byte("data: ")); ok {
			each(decodeEvent(data))
		}
	}
	if ctx.Err() == nil {
		return errors.Join(errors.New("the agent has closed the connection"), lines.Err())
	}
	return nil
}

// decodeEvent reads what timeline.Event.JSON has written.
func decodeEvent(data []byte) timeline.Event {
	line := gjson.ParseBytes(data)
	event := timeline.Event{At: line.Get("at").Time(), Kind: timeline.Kind(line.Get("type").Str)}
	if message, ok := decodeMessage(string(event.Kind), data); ok {
		event.Kind, event.Message = timeline.Message, message
		return event
	}
	event.Name, event.On = line.Get("name").Str+line.Get("topic").Str, line.Get("on").Bool()
	event.Payload = []byte(line.Get("payload").Raw)
	return event
}
