# A floor scrubber on a Raspberry Pi, with an MCP3008 for the level in its tank.
robotId: scrubber-1
broker: off

outputs:
  horn:  {pin: GPIO23, maxOn: 2s}
  brush: {pwm: "pwmchip0:0", frequency: 20kHz, max: 80%, maxOn: 2h5m}
  pump:  {pin: GPIO24, maxOn: 5s}
  lamp:  {pin: GPIO25, maxOn: 25h}
inputs:
  tank:     {iio: "mcp3008:voltage0", every: 1s, scale: 30.3}   # 3.3 V is 100%
  start:    {pin: GPIO5, debounce: 30ms, trigger: scrub}
  serviced: {pin: GPIO6, debounce: 30ms}
stopInput: {pin: GPIO16, activeLow: true, resumeWith: start}
