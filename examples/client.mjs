// A client of `wearout serve` for Node.js. Run it with: node examples/client.mjs
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const server = spawn("wearout", ["serve"], { stdio: ["pipe", "pipe", "inherit"] });
const waiting = new Map();
let lastId = 0;

createInterface({ input: server.stdout }).on("line", (line) => {
  const { id, result, error } = JSON.parse(line);
  // Answers come in order. One with no id is for a line that could not be read.
  const key = id ?? waiting.keys().next().value;
  const { resolve, reject } = waiting.get(key);
  waiting.delete(key);
  if (error) reject(error);
  else resolve(result);
});
server.on("close", () => waiting.forEach(({ reject }) => reject(new Error("wearout has ended"))));

function call(method, params) {
  const id = ++lastId;
  server.stdin.write(JSON.stringify({ jsonrpc: "2.0", id, method, params }) + "\n");
  return new Promise((resolve, reject) => waiting.set(id, { resolve, reject }));
}

const costs = { policy: "age-replacement", cost_planned: 1, cost_unplanned: 5 };
const best = await call("solve", { ...costs, shape: 2.5, scale: 1000 });
console.log("known life:", best.replace_at_age.toFixed(1));

// A belief is plain JSON, so keep it anywhere, and send it back with the next records.
const first = await call("learn", { records: { hours: [410, 520, 380, 465] } });
const { belief } = await call("learn", { belief: first.belief, records: { hours: [600, 350, 490, 445] } });
const scenarios = [{ cost_unplanned: 5 }, { cost_unplanned: 20 }];
const { results } = await call("sweep", { ...costs, belief, scenarios });
console.log("learned life:", results.map((row) => row.replace_at_age.toFixed(0)).join(" and "));

await call("solve", { ...costs, shape: 2.5, scale: true }).catch(({ data }) => {
  console.log("refused:", data.input, data.code);
});
server.stdin.end();
