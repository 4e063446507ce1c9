# The site, which runs beside the broker. It hears the shelves, and keeps the pool and the resources.
name: default
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
