# The agent beside cart 3. It has no pins.
robotId: cart-3
labels: {kind: cart}
vars: {bay: {x: -6, y: 6}}
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
stateTopics:
  agv: uagv/v2/acme/cart-3/state
  connection: uagv/v2/acme/cart-3/connection
stateMaxAge: 70s
allowedTopics: [uagv/v2/acme/cart-3/order, uagv/v2/acme/cart-3/instantActions, alerts/supermarket]
