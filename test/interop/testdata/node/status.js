// Drives the status page in Chromium: node status.js CHROMIUM ORIGIN SCENARIO [ARGUMENT]
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout } from "node:timers/promises";
import Redis from "ioredis";
import { chromium } from "playwright-core";
import { eventually, expect, url } from "./support.js";

const [executablePath, origin, scenario, argument] = process.argv.slice(2);
const hostile = "<img>&amp;<script>alert(1)</script>";

const redis = new Redis(url);
const browser = await chromium.launch({ executablePath, chromiumSandbox: process.getuid() !== 0, args: ["--disable-gpu", "--disable-quic"] });
const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, locale: "en-US" });
const complaints = [];
page.on("console", (message) => complaints.push(message.text()));
page.on("pageerror", (error) => complaints.push(error.stack));
page.on("request", (request) => request.url().startsWith(`${origin}/`) || complaints.push(request.url()));

const shows = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
const figure = (chart) => `#${chart} li:first-child b`;

// linePixels counts the pixels of a chart that have the colour of its first line.
const linePixels = (chart) => page.locator(`#${chart} canvas`).evaluate((canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((red, i) => i % 4 === 0 && data[i + 2] - red > 100 && data[i + 3] > 200).length;
});

async function expectNoSecretOrMarkup() {
  const data = await page.evaluate(async () => (await fetch("status/data")).text());
  assert.doesNotMatch(data + (await page.content()), /secret/i);
  expect(await page.locator("main img").count(), 0);
}

const scenarios = {
  async load() {
    const replica = new Redis(argument);
    await replica.config("SET", "replica-announce-ip", hostile);
    await replica.client("KILL", "TYPE", "master");
    replica.disconnect();
    await redis.call("secret-name");
    await assert.rejects(redis.eval("return redis.error_reply('secret-code secret-text')", 0));
    for (const chart of ["commands", "latency", "turns", "memory", "hits", "clients"]) {
      await shows(figure(chart), /[1-9]/);
      await eventually(async () => (await linePixels(chart)) > 0, true);
    }
    await shows("#busiest td", /^MGET$/);
    await shows("#persistence dd", /^on$/);
    await shows("#replication dd", hostile);
    await shows("#replication dd", /^online/);
    await expectNoSecretOrMarkup();
    await page.setViewportSize({ width: 340, height: 700 });
    await eventually(() => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), true);
  },

  async trouble() {
    // Idle: no commands is a zero, but no latency is a gap.
    await shows(figure("commands"), /^0$/);
    await shows(figure("latency"), "–");
    await shows("#hits p", "No lookups");
    await shows("#state", "Live");
    const identity = await page.textContent("#identity");
    await eventually(async () => (await page.textContent("#identity")) !== identity, true); // the uptime moves

    await redis.config("SET", "busy-reply-threshold", "10");
    const other = new Redis(url);
    const killed = assert.rejects(other.eval("while true do end", 0), /killed/);
    await shows("#notice", "-BUSY");
    await redis.script("KILL");
    await killed;
    other.disconnect();
    await shows("#busiest td", /^EVAL$/);

    const brokenPrimary = createServer((socket) => socket.destroy()).listen(0, "127.0.0.1").unref();
    await once(brokenPrimary, "listening");
    await redis.replicaof("127.0.0.1", brokenPrimary.address().port);
    await shows("#state", "Not in sync");
    await expectNoSecretOrMarkup();

    const sample = await page.evaluate(async () => (await fetch("status/data")).json());
    await checkMeasures(sample);
    const info = { ...sample.info, loading: "1", loading_loaded_perc: "42.00", master_host: hostile };
    await page.route("**/data", (route) => route.fulfill({ json: { ...sample, seconds: 1e6, info } }));
    await shows("#notice", "42% done");
    await shows("#replication dd", hostile);
    await expectNoSecretOrMarkup();

    expect(complaints, []);
    await page.route("**/data", (route) => route.abort());
    await shows("#state", "Unreachable");
    await shows(figure("memory"), "–");
    await page.unrouteAll();
    await shows("#state", "Not in sync");
    expect(complaints.splice(0).filter((text) => !text.includes("net::ERR_FAILED")), []);
  },

  async screenshot() {
    await setTimeout(35_000);
    await redis.bgsave("SCHEDULE");
    await setTimeout(26_000);
    await page.screenshot({ path: argument, fullPage: true });
  },
};

async function checkMeasures(sample) {
  const measure = (before, now) => page.evaluate(async (pair) => (await import("./status/measure.js")).measure(...pair), [before, now]);
  const at = (seconds, commands, latency, run_id = "a") =>
    ({ ...sample, seconds, latency, info: { ...sample.info, run_id, total_commands_processed: commands } });
  const before = at(1, 100, { 9e9: 5, 1000: 1 }), now = at(3, 300, { 9e9: 5, 1000: 101, 2000: 99, 4000: 1 });
  const { commands, latency } = await measure(before, now);
  expect([commands, latency], [[100, 0], [1e-6, 2e-6, 4e-6]]);
  // After a reset or a restart the totals may have passed the old ones, and still mean nothing beside them.
  expect((await measure(before, { ...now, resets: 1 })).commands, undefined);
  expect((await measure(before, at(3, 300, {}, "b"))).commands, undefined);
}

try {
  await page.goto(origin);
  await scenarios[scenario]();
} finally {
  redis.disconnect();
  await browser.close();
  expect(complaints, []);
}
console.log("done");
