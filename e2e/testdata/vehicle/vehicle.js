// node vehicle.js BROKER [OPTIONS]: vda-5050-lib's virtual vehicle, as examples/vda5050 names it. It prints what it does with pallets.
// OPTIONS is JSON: those of the library's VirtualAgvAdapter, such as timeLapse, and rejects, the number of orders to reject for each node.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, json = "{}"] = process.argv.slice(2);
const { rejects = {}, ...options } = JSON.parse(json);

class Adapter extends VirtualAgvAdapter {
  isRouteTraversable(route) {
    const blocked = route.nodes.find((node) => rejects[node.nodeId] > 0);
    if (!blocked) return super.isRouteTraversable(route);
    rejects[blocked.nodeId]--;
    console.log(`rejected ${blocked.nodeId}.`);
    return [{ referenceKey: "nodeId", referenceValue: blocked.nodeId }];
  }
}

let pallet;
class Vehicle extends AgvController {
  onStateChanged({ orderId, loads }) {
    if (orderId) console.log(`accepted ${orderId.split(":")[0]}.`);
    if (loads?.length > 0) {
      pallet = this.currentState.lastNodeId;
      console.log(`picked ${pallet}.`);
    } else if (loads) {
      console.log(`dropped ${pallet} at ${this.currentState.lastNodeId}.`);
    }
  }
}

const vehicle = new Vehicle(
  { manufacturer: "acme", serialNumber: "0042" },
  { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
  { agvAdapterType: Adapter, publishStateInterval: 500 },
  { initialPosition: { mapId: "hall", x: 0, y: 0, theta: 0, lastNodeId: "home" }, tickRate: 20, ...options },
);
vehicle.start().then(() => console.log("the vehicle is up"));
