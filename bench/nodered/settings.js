// Node leaves Nagle's algorithm on, which would cost Node-RED 40 ms a decision.
const net = require('node:net');
const connect = net.Socket.prototype.connect;
net.Socket.prototype.connect = function (...args) {
  return connect.apply(this, args).setNoDelay(true);
};

// Without its editor, which makes it start sooner and take less memory.
module.exports = { flowFile: 'flows.json', httpAdminRoot: false, httpNodeRoot: false, telemetry: { enabled: false }, logging: { console: { level: 'warn' } } };
