// node vehicle.js BROKER [OPTIONS]: vda-5050-lib's virtual vehicles, as the examples name them. They print what they do.
// OPTIONS is JSON. Besides those of the library's VirtualAgvAdapter, such as timeLapse, it may have:
//   vehicles  by serial number, each vehicle's own options, and at, its first position. The default is the one vehicle 0042.
//   rejects   by node, the number of orders to reject.
//   zones     by name, the ranges of x and y. A vehicle says when it enters or leaves one.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, json = "{}"] = process.argv.slice(2);
const { vehicles = { "0042": {} }, rejects = {}, zones = {}, ...shared } = JSON.parse(json);

class Adapter extends VirtualAgvAdapter {
  // The library reports an action as begun one tick late. Given a cancelOrder in between, it reports the order as cancelled
  // and yet completes it, which the standard forbids.
  executeAction(context) {
    if (context.scope === "node") context.updateActionStatus({ actionStatus: "INITIALIZING" });
    super.executeAction(context);
  }

  isRouteTraversable(route) {
    const blocked = route.nodes.find((node) => rejects[node.nodeId] > 0);
    if (!blocked) return super.isRouteTraversable(route);
    rejects[blocked.nodeId]--;
    this.controller.say(`rejected ${blocked.nodeId}`);
    return [{ referenceKey: "nodeId", referenceValue: blocked.nodeId }];
  }
}

const within = (value, [least, most]) => least < value && value < most;

class Vehicle extends AgvController {
  inside = new Set();

  say(text) {
    console.log(`${this.agvId.serialNumber} ${text}.`);
  }

  onStateChanged({ orderId, loads, agvPosition }) {
    if (orderId) this.say(`accepted ${orderId.split(":")[0]}`);
    if (loads?.length > 0) {
      this.pallet = this.currentState.lastNodeId;
      this.say(`picked ${this.pallet}`);
    } else if (loads) {
      this.say(`dropped ${this.pallet} at ${this.currentState.lastNodeId}`);
    }
    if (agvPosition) this.followZones(agvPosition);
  }

  followZones({ x, y }) {
    for (const [name, zone] of Object.entries(zones)) {
      const isInside = within(x, zone.x) && within(y, zone.y);
      if (isInside === this.inside.has(name)) continue;
      this.say(`${isInside ? "enters" : "leaves"} the ${name}`);
      if (isInside) this.inside.add(name);
      else this.inside.delete(name);
    }
  }
}

const starts = Object.entries(vehicles).map(([serialNumber, { at, ...own }]) =>
  new Vehicle(
    { manufacturer: "acme", serialNumber },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
    { agvAdapterType: Adapter, publishStateInterval: 500 },
    { initialPosition: { mapId: "hall", x: 0, y: 0, theta: 0, lastNodeId: "home", ...at }, tickRate: 20, ...shared, ...own },
  ).start(),
);
Promise.all(starts).then(() => console.log("the vehicle is up"));
