# The agent beside a VDA 5050 vehicle. It has no pins.
robotId: 42
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
stateTopics:
  agv: uagv/v2/acme/0042/state
  connection: uagv/v2/acme/0042/connection
# The vehicle speaks at least every 30 s. The word that its connection broke lapses too, since not
# every vehicle takes that back when it returns. One that is still away has no state by then.
stateMaxAge: 70s
allowedTopics: [uagv/v2/acme/0042/order, uagv/v2/acme/0042/instantActions, shelves/+/level, alerts/0042]
