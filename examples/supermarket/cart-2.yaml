# The agent beside cart 2. It has no pins.
robotId: cart-2
labels: {kind: cart}
vars: {bay: {x: -6, y: 4}}
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
stateTopics:
  agv: uagv/v2/acme/cart-2/state
  connection: uagv/v2/acme/cart-2/connection
stateMaxAge: 70s
allowedTopics: [uagv/v2/acme/cart-2/order, uagv/v2/acme/cart-2/instantActions, alerts/supermarket]
