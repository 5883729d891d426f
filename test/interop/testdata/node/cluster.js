// Writes through ioredis's Cluster and runs BullMQ jobs, under each hash tag in the arguments.
// It obeys one order a line, and answers each with "ok":
//   advance  writes on, and answers once every stream of writes has made progress
//   verify   stops writing, and checks that each write and each job took effect once
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { Queue, Worker } from "bullmq";
import { Cluster } from "ioredis";
import { eventually, expect, range, url } from "./support.js";

// 300 redirections outlast an election on a slow machine.
const cluster = new Cluster([url], { maxRedirections: 300, retryDelayOnMoved: 20, slotsRefreshTimeout: 30_000 });

function counterAndList(tag) {
  const [counter, list] = [`{${tag}}ioredis-counter`, `{${tag}}ioredis-list`];
  return {
    count: 0,
    async write(n) {
      expect([await cluster.incr(counter), await cluster.rpush(list, n)], [n + 1, n + 1]);
    },
    async verify() {
      expect(await cluster.get(counter), String(this.count));
      expect(await cluster.lrange(list, 0, -1), range(this.count).map(String));
    },
  };
}

function jobs(tag) {
  const options = { connection: cluster, prefix: `{${tag}}` };
  const queue = new Queue("jobs", options);
  const done = [];
  // A worker whose pop outlasts drainDelay reconnects, and during an election that can hang, on Redis too.
  const worker = new Worker("jobs", async (job) => void done.push(job.data.n), { ...options, concurrency: 4, drainDelay: 600 });
  for (const resource of [queue, worker]) resource.on("error", (error) => console.error(error));
  return {
    count: 0,
    write: (n) => queue.add("job", { n }),
    async verify() {
      await eventually(() => queue.getJobCounts("wait", "active", "completed"), { wait: 0, active: 0, completed: this.count });
      expect(done.toSorted((a, b) => a - b), range(this.count));
    },
  };
}

const streams = process.argv.slice(2).flatMap((tag) => [counterAndList(tag), jobs(tag)]);
let writing = false;
let writers = [];

async function keepWriting(stream) {
  for (; writing; await setTimeout(20)) {
    await stream.write(stream.count);
    stream.count++;
  }
}

const orders = {
  async advance() {
    if (!writing) {
      writing = true;
      writers = streams.map(keepWriting);
    }
    const goals = streams.map(({ count }) => count + 5);
    await eventually(() => streams.map(({ count }, i) => Math.min(count, goals[i])), goals);
  },
  async verify() {
    writing = false;
    await Promise.all(writers);
    await Promise.all(streams.map((stream) => stream.verify()));
  },
};

for await (const order of createInterface({ input: process.stdin })) {
  await orders[order]();
  console.log("ok");
}
