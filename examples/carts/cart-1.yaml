# `edge-agent demo --site` gives each of its carts these two fields.
robotId: cart-1
stateTopics:
  cart: carts/cart-1/state
