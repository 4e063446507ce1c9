package e2e

import (
	"fmt"
	"io"
	"net"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

func TestAKilledSiteLearnsWhatHappenedMeanwhile(t *testing.T) {
	s := newWorkingSite(t)
	runner := s.begin("before")
	s.awaitView("resources.0.holders.#.tasks", `[["before"]]`)
	s.killSite()
	s.finish(runner, "before")
	s.client.Send("sites/default/triggers", `{"id":"meanwhile","eventName":"errand"}`)
	s.client.Send("robots/1/triggers", `{"id":"own","eventName":"own"}`)
	s.client.Await("robots/1/tasks", "id=own", "state=done")
	// After a power cut, the broker still takes the site for online.
	s.client.Retain("sites/default/status", `{"online":true,"robotId":"default"}`)
	s.startSite()
	s.client.Await(siteTasks, "id=before", "state=done", "robotId="+runner)
	s.client.Await(siteTasks, "id=meanwhile", "state=done")
	s.awaitView("resources.0.holders", "[]")
	s.wantOneStart("before", "meanwhile")
}

func TestARestoredSiteWaitsForItsRobotsAndRepeatsNothing(t *testing.T) {
	s := newWorkingSite(t)
	s.say(0, "ctl", "--site", "default", "pause")
	for _, id := range []string{"ran", "waits"} {
		s.say(0, "ctl", "--site", "default", "trigger", "fetch", "--id", id)
	}
	s.say(0, "ctl", "--site", "default", "move", "waits", "2100-01-01")
	s.site.Signal(syscall.SIGTERM)
	backup, config := s.dir+"/site.backup", s.dir+"/site.yaml"
	saved, _ := testkit.Run(t, 0, "backup", backup, "--config", config)
	contains(t, saved, "2 tasks")
	s.startSite()
	s.say(0, "ctl", "--site", "default", "unpause")
	runner := s.client.Await(siteTasks, "id=ran", "state=started").Get("robotId").Str
	s.finish(runner, "ran")
	s.client.Await(siteTasks, "id=ran", "state=done")
	s.killSite()
	s.robots[theOther(runner)].Signal(syscall.SIGKILL)

	_, refusal := testkit.Run(t, 1, "restore", backup, "--config", testkit.Write(t, s.dir, "robot.yaml", "robotId: 7\ndataDir: seven"))
	contains(t, refusal, "is the backup of a site")
	restored, _ := testkit.Run(t, 0, "restore", backup, "--data", s.dir+"/site")
	contains(t, restored, "the site gives out nothing until")
	s.startSite()
	s.say(0, "ctl", "--site", "default", "unpause")
	want(t, s.json(0, "ctl", "--site", "default", "status"), "stopped", "false")
	s.awaitView("pool.tasks.#.id", `["waits"]`)
	want(t, s.json(0, "ctl", "--site", "default", "trigger", "errand", "--id", "new"), "reason.code", `"site_waiting"`)
	waiting := s.say(0, "ctl", "--site", "default")
	contains(t, waiting, "it waits for robot "+theOther(runner))
	contains(t, paste(t, waiting, ""), "Resumed.")
	s.client.Await(siteTasks, "id=new", "state=done")
	s.wantOneStart("ran", "new")
}

func TestASecondSiteLeavesTheFirstAlone(t *testing.T) {
	s := newWorkingSite(t)
	runner := s.begin("t")
	_, errs := testkit.Run(t, 1, s.siteCommand("site", "--data", s.dir+"/second", "--listen", "off")...)
	contains(t, errs, "a site named default is already answering")
	s.finish(runner, "t")
	s.client.Await(siteTasks, "id=t", "state=done")
	if connections := strings.Count(s.site.Output(), "connected to the broker"); connections != 1 {
		t.Errorf("the first site has connected %d times", connections)
	}
	want(t, s.json(0, "ctl", "--site", "default", "status"), "lastError", "")
}

func TestASiteStartsWhileItsBrokerIsAway(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer silent.Close()
	for _, address := range []string{fmt.Sprint("127.0.0.1:", testkit.FreePort(t)), silent.Addr().String()} {
		flags := []string{"site", "--broker", "tcp://" + address, "--data", t.TempDir(), "--listen", "off", "--clock", "system"}
		testkit.Start(t, exec.Command(testkit.Binary(), flags...)).Await("running")
	}
}

func TestASiteWithoutTheKeyGivesOutNothingAndSaysWhy(t *testing.T) {
	s := newTestSite(t)
	s.start("1")
	testkit.Run(t, 0, "fleet", "keygen", s.dir+"/other.key")
	s.say(0, "fleet", "push", s.dir+"/pool.yaml")
	for key, why := range map[string]string{"": "is not signed", s.dir + "/other.key": "fits none of this robot's trustedKeys"} {
		s.startSite("--key", key)
		s.say(0, "ctl", "--site", "default", "trigger", "errand", "--id", "t")
		testkit.Eventually(t, "the robot's refusal", func() bool { return strings.Contains(s.say(0, "ctl", "--site", "default"), why) })
		s.killSite()
	}
	if starts := s.client.Starts("1"); len(starts) > 0 {
		t.Fatal(starts)
	}
	s.startSite()
	s.client.Await(siteTasks, "id=t", "state=done")
}

func TestTheShippedACLKeepsARobotFromSpeakingForAnother(t *testing.T) {
	s := newWorkingSite(t)
	runner := s.begin("t")
	s.awaitView("resources.0.holders.#.tasks", `[["t"]]`)
	neighbour := s.connect(theOther(runner))
	others := []string{"reports/" + runner, "orders/" + runner, "hello", "commands", "triggers", "tasks", "status"}
	for _, topic := range others {
		neighbour.Send("sites/default/"+topic, `{"forged":true}`)
	}
	// Its own report comes behind those, and is passed on.
	own := "sites/default/reports/" + theOther(runner)
	neighbour.Send(own, `{"forged":true}`)
	s.client.Await(own, "forged=true")
	s.finish(runner, "t")
	s.client.Await(siteTasks, "id=t", "state=done")
	for _, topic := range others {
		if passed := s.client.Matching("sites/default/"+topic, "forged=true"); len(passed) > 0 {
			t.Error("a robot could write to", topic)
		}
		if heard := neighbour.Matching("sites/default/" + topic); len(heard) > 0 && topic != "hello" {
			t.Error("a robot could read", topic)
		}
	}

	warehouse := s.connect("warehouse")
	warehouse.Send("sites/default/triggers", `{"id":"raised","eventName":"errand"}`)
	warehouse.Await(siteTasks, "id=raised", "state=done")
}

// hangUpOn relays to a broker, and closes each connection whose client sends a word, as RabbitMQ does for a forbidden topic.
func hangUpOn(t *testing.T, word string, brokerPort int) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	relay := func(client net.Conn) {
		defer client.Close()
		broker, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", brokerPort))
		if err != nil {
			return
		}
		defer broker.Close()
		go func() { _, _ = io.Copy(client, broker) }()
		for {
			packet, err := packets.ReadPacket(client)
			if err != nil || strings.Contains(packet.String(), word) || packet.Write(broker) != nil {
				return
			}
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
	return "tcp://" + listener.Addr().String()
}

func TestAnOperatorWhoseBrokerForbidsSitesStillReachesTheRobots(t *testing.T) {
	broker, _, _ := setUp(t, "")
	url := hangUpOn(t, "sites/", broker.Port)
	for _, step := range [][2]string{{"status", "1 robot: 1 online."}, {"stop", "1 robot: 1 stopped."}, {"resume", "1 robot: 1 resumed."}} {
		out, _ := testkit.Run(t, 0, "fleet", step[0], "--broker", url, "--timeout", "60s")
		contains(t, out, step[1])
	}
}
