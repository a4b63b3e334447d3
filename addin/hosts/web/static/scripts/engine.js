// The page's side of the worker: it asks Python, and tells listeners what is going on.

/** @import { FromWorker, Status, Tasks, ToWorker } from "./types.js" */
import catalogue from "./catalogue.js";

/** @type {Map<number, { resolve(answer: any): void, reject(error: Error): void }>} */
const waiting = new Map();
/** @type {Promise<Worker> | null} */
let worker = null;
let isReady = false;
let lastId = 0;
/** @type {(status: Status | null, canStop: boolean) => void} */
let listener = () => {};

/** @param {typeof listener} onStatus It is given null when there is nothing to do. */
export function watch(onStatus) {
  listener = onStatus;
}

const report = (/** @type {Status | null} */ status) => listener(status, waiting.size > 0);
const reportWork = () => report(waiting.size ? { text: "Calculating" } : null);

/** Start Python, unless it is running. */
export function start() {
  if (!worker) {
    report({ text: "Downloading Python", share: 0 });
    worker = spawn();
    worker.catch(() => stop("The page could not be loaded. Check your connection, and try again."));
  }
  return worker;
}

async function spawn() {
  // A worker that is started from its own address would not be held to the page's content security policy.
  const script = await (await fetch(new URL("worker.js", import.meta.url))).text();
  const blob = new Blob([script], { type: "text/javascript" });
  const started = new Worker(URL.createObjectURL(blob), { type: "module" });
  started.onmessage = (event) => receive(event.data);
  started.onerror = () => stop("Python could not run in this browser. Try a newer one.");
  started.postMessage(
    /** @satisfies {ToWorker} */ ({ site: new URL("..", import.meta.url).href, plan: catalogue.plan }),
  );
  return started;
}

/** @param {FromWorker} message */
function receive(message) {
  if ("status" in message) return report(message.status);
  if ("failure" in message) return stop(message.failure);
  if ("ready" in message) {
    isReady = true;
  } else {
    const answer = JSON.parse(message.answer);
    const asker = waiting.get(message.id);
    waiting.delete(message.id);
    if ("error" in answer) asker?.reject(new Error(answer.error));
    else asker?.resolve(answer);
  }
  reportWork();
}

/** End the worker, and fail all that wait for it. The next request starts another. @param {string} reason */
export function stop(reason) {
  worker?.then(
    (running) => {
      running.onmessage = null;
      running.terminate();
    },
    () => {},
  );
  worker = null;
  isReady = false;
  for (const asker of waiting.values()) asker.reject(new Error(reason));
  waiting.clear();
  report(null);
}

/**
 * Fails with a message for the user.
 * @template {keyof Tasks} T
 * @param {T} task
 * @param {Tasks[T][0]} details
 * @returns {Promise<Tasks[T][1]>}
 */
export function ask(task, details) {
  const id = ++lastId;
  return new Promise((resolve, reject) => {
    waiting.set(id, { resolve, reject });
    if (isReady && waiting.size === 1) reportWork();
    /** @type {ToWorker} */
    const message = { id, request: { task, ...details } };
    start().then(
      (running) => running.postMessage(message),
      () => {},
    );
  });
}
