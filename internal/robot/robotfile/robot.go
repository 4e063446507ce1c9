// Package robotfile reads the robot file: what one robot is wired to and whom it trusts.
package robotfile

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/edgeagent/edge-agent/hw"
	"github.com/edgeagent/edge-agent/internal/shared/live"
	"github.com/edgeagent/edge-agent/internal/shared/loose"
	"github.com/edgeagent/edge-agent/internal/shared/mqttconn"
	"github.com/edgeagent/edge-agent/internal/shared/protocol"
	"github.com/edgeagent/edge-agent/internal/shared/signing"
	"github.com/edgeagent/edge-agent/rules"
	"github.com/edgeagent/edge-agent/rules/plan"
)

// File is a robot file. Fields that it leaves out are zero.
type File struct {
	// Path is where Load found it.
	Path string
	// RobotID is the name of a site if IsSite is set.
	RobotID     string
	IsSite      bool
	Broker      mqttconn.Broker
	DataDir     string
	RulesFile   string
	GPIO, Clock string
	RTCDevice   string
	Listen      string
	Hosts       []string
	TokenFile   string
	MaxPending  int
	TrustedKeys []ed25519.PublicKey
	// KeyFiles are those that TrustedKeys were read from.
	KeyFiles []string
	// SigningKeyFile has the key with which a site signs its orders.
	SigningKeyFile string
	StateTopics    map[string]string
	StateMaxAge    time.Duration
	// StateOptions are by the names in StateTopics.
	StateOptions map[string]live.Options
	// AllowedTopics is nil if the file sets no limit.
	AllowedTopics []string
	Labels        map[string]string
	Vars          map[string]any
	// Wiring is nil if the file names no pin.
	Wiring *hw.Wiring
	// Buttons maps inputs to the events that they raise.
	Buttons map[string]string
	// ResumeWith is the input that lifts a stop which the stop input made.
	ResumeWith string
	// Warnings are about a file that loads.
	Warnings rules.Problems
}

// Engine returns what the engine needs to know of the robot.
func (f *File) Engine() plan.Config {
	config := plan.Config{RobotID: f.RobotID, ResumeWith: f.ResumeWith, MaxPending: f.MaxPending, StateMaxAge: f.StateMaxAge}
	if f.Wiring != nil || f.AllowedTopics != nil || len(f.StateTopics)+len(f.Labels)+len(f.Vars) > 0 || f.Broker.Prefix != "" {
		config.Robot = f.Robot()
	}
	return config
}

// AllStateTopics is StateTopics with the robot's own state topic, under the name "".
func (f *File) AllStateTopics() map[string]string {
	all := map[string]string{}
	maps.Copy(all, f.StateTopics)
	all[""] = f.Broker.Prefixed(f.Root().Topic(protocol.State))
	return all
}

// CheckID says why a text cannot be a robot's id.
func CheckID(id string) error {
	if id == "" || id == signing.Fleet || strings.ContainsAny(id, "/+# \t\n") {
		return fmt.Errorf(`%s cannot be a robot's id; it must not be empty or "fleet", nor hold a space, /, + or #`, loose.Quote(id))
	}
	return nil
}

// Load reads a robot file. If the error is a rules.Problems, the File still
// holds the pins that were read without a fault, so that they can be made safe.
func Load(path string) (*File, error) { return load(path, (*reader).readRobot) }

func load(path string, read func(*reader, loose.Value)) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return &File{}, err
	}
	file, err := parse(data, filepath.Dir(path), read)
	file.Path = path
	return file, err
}

// Parse is Load for a file's content; relative paths in it count from dir.
func Parse(data []byte, dir string) (*File, error) { return parse(data, dir, (*reader).readRobot) }

func parse(data []byte, dir string, read func(*reader, loose.Value)) (*File, error) {
	root, err := loose.Parse(data, loose.Limits{Bytes: 1 << 20, Depth: 16})
	if syntax, ok := errors.AsType[*loose.SyntaxError](err); ok {
		return &File{}, rules.Problems{{Line: syntax.Line, Message: syntax.Message}}
	}
	r := &reader{dir: dir, file: &File{}, lines: map[string]string{}}
	v := r.Read(&root)
	read(r, v)
	if !r.Failed() && len(root.Kids) == 0 && !r.file.IsSite {
		v.Warnf("the robot file is empty, so this robot has no pins, limits or labels; fill it in, or name another file")
	} else if !r.Failed() {
		warnOfBlanks(v)
	}
	var problems rules.Problems
	for _, fault := range r.Faults {
		problems = append(problems, rules.Problem(fault))
	}
	slices.SortStableFunc(problems, func(a, b rules.Problem) int { return cmp.Compare(a.Line, b.Line) })
	if r.Failed() {
		return r.file, problems
	}
	r.file.Warnings = problems
	return r.file, nil
}

// warnOfBlanks names each key whose value was left out: it looks like a limit, and is none.
func warnOfBlanks(v loose.Value) {
	var below []loose.Value
	switch v.Kind {
	case loose.Map:
		below = v.Entries()
	case loose.List:
		below = v.Items()
	}
	for _, entry := range below {
		if !entry.Given() && !loose.SameKey(entry.Key, "description") {
			entry.Warnf("is empty, so it has no effect; fill it in or remove it")
		}
		warnOfBlanks(entry)
	}
}

type reader struct {
	loose.Reader
	dir   string
	file  *File
	lines map[string]string // what each pin is used for
}

func (r *reader) path(v loose.Value) string {
	path := strings.TrimSpace(v.Str())
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(r.dir, path)
}

// serviceKeys are those of a site file too.
var (
	serviceKeys = []string{
		"broker", "topicPrefix", "dataDir", "rules", "clock", "rtcDevice", "listen", "hosts", "tokenFile", "maxPending",
		"trustedKeys", "allowedTopics", "description",
	}
	robotKeys = []string{
		"robotId", "gpio", "outputs", "interlocks", "inputs", "stopInput", "heartbeat", "stateTopics", "stateMaxAge", "labels", "vars",
	}
)

func (r *reader) readRobot(v loose.Value) {
	if !v.Object(slices.Concat(serviceKeys, robotKeys)...) {
		return
	}
	f := r.file
	f.RobotID = v.Field("robotId").Name()
	if f.RobotID != "" && CheckID(f.RobotID) != nil {
		v.Field("robotId").Errorf("%v", CheckID(f.RobotID))
	}
	r.readService(v)
	f.GPIO, f.StateMaxAge = v.Field("gpio").Choice("periph", "sim"), v.Field("stateMaxAge").Duration()
	r.readStateTopics(v.Field("stateTopics"))
	f.Labels = v.Field("labels").Labels()
	if vars := v.Field("vars"); vars.Is(loose.Map) {
		f.Vars, _ = vars.Value().(map[string]any)
	}
	r.readWiring(v)
}

func (r *reader) readService(v loose.Value) {
	f := r.file
	r.readBroker(v.Field("broker"))
	f.Broker.Prefix = cmp.Or(v.Field("topicPrefix").Name(), f.Broker.Prefix)
	f.DataDir, f.RulesFile, f.TokenFile = r.path(v.Field("dataDir")), r.path(v.Field("rules")), r.path(v.Field("tokenFile"))
	f.Clock = v.Field("clock").Choice("auto", "rtc", "system")
	f.RTCDevice, f.Listen = r.path(v.Field("rtcDevice")), v.Field("listen").Name()
	f.MaxPending = v.Field("maxPending").Int(1, 10_000_000)
	for _, item := range v.Field("hosts").Items() {
		f.Hosts = append(f.Hosts, item.Name())
	}
	r.readKeys(v.Field("trustedKeys"))
	r.readAllowedTopics(v.Field("allowedTopics"))
}

func (r *reader) readBroker(v loose.Value) {
	b, urls := &r.file.Broker, v
	if v.Given() && v.Kind == loose.Map {
		if v.Get("password") != nil {
			v.Field("password").Errorf("does not belong in this file; use passwordFile or %s", mqttconn.PasswordVariable)
			v.Delete("password")
		}
		v.Object("url", "urls", "username", "passwordFile", "caFile", "certFile", "keyFile", "topicPrefix", "maxMessageSize", "waitAtBoot")
		urls = v.Field("urls")
		if !urls.Given() {
			urls = v.Field("url")
		} else if v.Field("url").Given() {
			urls.Errorf("is given beside url; keep one")
		}
		b.Username, b.Prefix = v.Field("username").Name(), v.Field("topicPrefix").Name()
		b.WaitAtBoot = v.Field("waitAtBoot").Duration()
		if size := v.Field("maxMessageSize"); size.Given() {
			b.MaxMessageSize, _ = loose.As(size, mqttconn.ParseSize)
		}
		b.PasswordFile, b.CAFile = r.path(v.Field("passwordFile")), r.path(v.Field("caFile"))
		b.CertFile, b.KeyFile = r.path(v.Field("certFile")), r.path(v.Field("keyFile"))
	}
	for _, item := range urls.Items() {
		if item.Text == "off" {
			b.URLs = append(b.URLs, item.Text)
		} else if address, ok := loose.As(item, mqttconn.ParseURL); ok {
			b.URLs = append(b.URLs, address)
		}
	}
}

func (r *reader) readKeys(v loose.Value) {
	items := v.Items()
	if v.Node != nil && len(items) == 0 {
		v.Errorf("is empty, which would let anyone in; add a key, or remove the field")
	}
	for _, item := range items {
		text := item.Text
		if item.Kind == loose.Map {
			text = string(item.JSON())
		}
		key, err := signing.ParsePublicKey(text)
		if err != nil && item.Kind == loose.Text {
			if data, readErr := os.ReadFile(r.path(item)); readErr == nil {
				key, err = signing.ParsePublicKey(string(data))
				r.file.KeyFiles = append(r.file.KeyFiles, r.path(item))
			} else if filepath.Ext(text) != "" {
				item.Errorf("%v", readErr)
				continue
			}
		}
		if err != nil {
			item.Errorf("%v, or the path of its .pub file", err)
		}
		r.file.TrustedKeys = append(r.file.TrustedKeys, key)
	}
}
