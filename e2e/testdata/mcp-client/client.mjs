// Drives an MCP server with the official client. Its arguments are the server's command line. Each line of its
// input names a method of the client and its parameters, and is answered with one line.
import { createInterface } from "node:readline";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";

const [command, ...args] = process.argv.slice(2);
const client = new Client({ name: "test", version: "1" });
client.onerror = (error) => {
  console.error(error);
  process.exit(1);
};
await client.connect(new StdioClientTransport({ command, args }));
for await (const line of createInterface({ input: process.stdin })) {
  const { method, params } = JSON.parse(line);
  const answer = await client[method](params).catch((error) => ({ thrown: error.message }));
  console.log(JSON.stringify(answer));
}
await client.close();
