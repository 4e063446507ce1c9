# The agent beside a VDA 5050 vehicle. It has no pins.
robotId: 42
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
stateTopics: {agv: uagv/v2/acme/0042/state}
stateMaxAge: 70s    # the vehicle speaks at least every 30 s
allowedTopics: [uagv/v2/acme/0042/order, uagv/v2/acme/0042/instantActions, shelves/+/level]
