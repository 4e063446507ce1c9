# The agent beside a Valetudo vacuum whose identifier is "vacuum". It has no pins.
robotId: home
broker: {url: "tcp://127.0.0.1:1883"}
rules: rules.yaml
# Valetudo sends these only when they change, so there is no stateMaxAge.
stateTopics:
  connection: valetudo/vacuum/$state
  # At QoS 1 the broker keeps the word that a job was stopped by hand while the agent was cut off.
  status: {topic: valetudo/vacuum/StatusStateAttribute/status, qos: 1}
  flag: valetudo/vacuum/StatusStateAttribute/flag
  battery: valetudo/vacuum/BatteryStateAttribute/level
allowedTopics:
  - valetudo/vacuum/MapSegmentationCapability/clean/set
  - valetudo/vacuum/BasicControlCapability/operation/set
