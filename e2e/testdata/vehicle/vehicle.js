// node vehicle.js BROKER [TIME_LAPSE]: vda-5050-lib's virtual vehicle, as examples/vda5050 names it.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, timeLapse = "1"] = process.argv.slice(2);
const vehicle = new AgvController(
  { manufacturer: "acme", serialNumber: "0042" },
  { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
  { agvAdapterType: VirtualAgvAdapter, publishStateInterval: 500 },
  { initialPosition: { mapId: "hall", x: 0, y: 0, theta: 0, lastNodeId: "home" }, timeLapse: Number(timeLapse), tickRate: 20 },
);
vehicle.start().then(() => console.log("the vehicle is up"));
