package e2e

import (
	"crypto/rand"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/edgeagent/edge-agent/internal/shared/testkit"
)

// Two of the carts need the charger at once. The zones are those of inAisle and atCharger in the example's rules.
const supermarketCarts = `{
	"timeLapse": 12, "fullBatteryChargeTime": 0.02,
	"zones": {"aisle": {"x": [-2, 99], "y": [-99, 99]}, "charger": {"x": [-99, 99], "y": [-99, -4]}},
	"vehicles": {
		"cart-1": {"at": {"x": -6, "y": 2}},
		"cart-2": {"at": {"x": -6, "y": 4}, "initialBatteryCharge": 25},
		"cart-3": {"at": {"x": -6, "y": 6}, "initialBatteryCharge": 25}}}`

var zoneChange = regexp.MustCompile(`(?m)^(cart-\d) (enters|leaves) the (\w+)\.$`)

// The vehicles' own account is the judge. The example's rules only get shorter waits before a cart parks and a task is retried.
func TestThreeCartsShareShelvesAnAisleAndACharger(t *testing.T) {
	const shelves = 10
	needVehicle(t)
	t.Parallel()
	broker := testkit.StartMosquitto(t, "")
	client := testkit.Connect(t, broker.URL())
	client.Done(client.Subscribe("sites/default/#", 0, nil))
	example := func(name string) string { return read(t, testkit.Root("examples", "supermarket", name)) }
	rules := strings.NewReplacer("for: 10s", "for: 1s", "after: 30s", "after: 1s").Replace(example("rules.yaml"))
	dir := t.TempDir()
	testkit.Write(t, dir, "rules.yaml", rules)
	siteFile := testkit.Write(t, dir, "site.yaml", example("site.yaml"))
	startSite := func() *testkit.Process {
		site := testkit.Start(t, exec.Command(testkit.Binary(), "site", "--config", siteFile, "--broker", broker.URL(),
			"--data", dir+"/data", "--clock", "system", "--listen", "off"))
		site.Await("connected to the broker")
		return site
	}
	site, agents := startSite(), map[string]*robot{}
	for _, id := range []string{"cart-1", "cart-2", "cart-3"} {
		agents[id] = newRobot(t, id, broker.URL(), example(id+".yaml"), rules).start()
	}
	vehicles := startVehicle(t, broker.URL(), supermarketCarts)
	runLow := func(from, to int) {
		for n := from; n <= to; n++ {
			client.Send(fmt.Sprintf("shelves/S-%d/level", n), `{"percent":12}`)
		}
	}
	// await reads the vehicles' account up to the next line with that text, and returns that line's cart.
	seen := 0
	await := func(text string) (cart string) {
		testkit.Eventually(t, "a cart that "+text, func() bool { return strings.Contains(vehicles.Output()[seen:], text) })
		before, _, _ := strings.Cut(vehicles.Output()[seen:], " "+text)
		seen += len(before) + len(text)
		return before[strings.LastIndex(before, "\n")+1:]
	}

	runLow(1, shelves-2)
	cutOff := agents[await("enters the aisle")]
	cutOff.Signal(syscall.SIGKILL)
	cutOff.start()

	await("enters the aisle")
	site.Signal(syscall.SIGKILL)
	runLow(shelves-1, shelves)
	await("leaves the aisle")
	site = startSite()

	cutOff = agents[await("enters the aisle")]
	cutOff.Signal(syscall.SIGKILL)
	await("leaves the aisle")
	cutOff.start()

	cutOff = agents[await("enters the aisle")]
	cutOff.Signal(syscall.SIGKILL)
	site.Signal(syscall.SIGKILL)
	cutOff.start()
	startSite()

	for n := 1; n <= shelves; n++ {
		vehicles.Await(fmt.Sprintf(" at S-%d.", n))
	}
	ask := func(command string) gjson.Result {
		id := rand.Text()
		client.Send("sites/default/commands", `{"id":%q,"command":%q}`, id, command)
		return client.Await("sites/default/replies", "id="+id).Get("result")
	}
	testkit.Eventually(t, "the pool to be empty", func() bool { return ask("plan").Get("total").Int() == 0 })
	testkit.Eventually(t, "both carts to have charged", func() bool { return strings.Count(vehicles.Output(), "leaves the charger") == 2 })
	log, account := ask("log"), vehicles.Output()
	for n := 1; n <= shelves; n++ {
		drops := strings.Count(account, fmt.Sprintf(" at S-%d.", n))
		ends := log.Get(fmt.Sprintf(`entries.#(payload.shelf=="S-%d")#.state`, n)).Raw
		if drops != 1 || ends != `["done"]` {
			t.Errorf("S-%d got %d pallets, and its tasks ended as %s", n, drops, ends)
		}
	}
	wantOneAtATime(t, account)
	t.Logf("the tasks, newest first: %s", log.Get("entries.#.[payload.shelf,robotId,attempts,reason.code]").Raw)
}

func wantOneAtATime(t *testing.T, account string) {
	occupants, users := map[string]string{}, map[string]bool{}
	for _, change := range zoneChange.FindAllStringSubmatch(account, -1) {
		cart, enters, zone := change[1], change[2] == "enters", change[3]
		if enters && occupants[zone] != "" {
			t.Errorf("%s entered the %s while %s was there", cart, zone, occupants[zone])
		}
		occupants[zone] = ""
		if enters {
			occupants[zone], users[cart+" "+zone] = cart, true
		}
	}
	if !users["cart-2 charger"] || !users["cart-3 charger"] || len(users) < 4 {
		t.Errorf("two carts were to use the charger, and at least two the aisle; got %v", users)
	}
}
