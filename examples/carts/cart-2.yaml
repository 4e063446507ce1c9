# `edge-agent demo --site` gives each of its carts these two fields.
robotId: cart-2
stateTopics:
  cart: carts/cart-2/state
