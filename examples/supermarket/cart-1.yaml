# The agent beside cart 1. It has no pins.
robotId: cart-1
labels: {kind: cart}
vars: {bay: {x: -6, y: 2}}
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
stateTopics:
  agv: uagv/v2/acme/cart-1/state
  connection: uagv/v2/acme/cart-1/connection
stateMaxAge: 70s
allowedTopics: [uagv/v2/acme/cart-1/order, uagv/v2/acme/cart-1/instantActions, alerts/supermarket]
