// Runs Python, away from the page. It is started from a blob, so it imports nothing by a relative path.

/** @import { PyodideAPI } from "pyodide" */
/** @import { FromWorker, Plan, ToWorker } from "./types.js" */
/** @typedef {{ pyodide: PyodideAPI, site: string, plan: Plan }} Python */

const PACKAGES = "/lib/python3.13/site-packages";
// Unpacked, as the browser counts it. It only scales the progress bar.
const FIRST_DOWNLOAD_BYTES = 14_700_000;
const CHECK = "Check your connection, and try again.";

const tell = (/** @type {FromWorker} */ message) => postMessage(message);
const plainFetch = fetch;

/** Pyodide reports no progress, and waits for ever if its own download fails. */
function watchDownloads() {
  let bytes = 0;
  let shown = 0;
  globalThis.fetch = async (address, how) => {
    const response = await plainFetch(address, how).catch(() => null);
    if (!response?.ok) {
      tell({ failure: `Python could not be downloaded from ${address}. ${CHECK}` });
      // The page now ends this worker.
      return new Promise(() => {});
    }
    const write = (/** @type {Uint8Array} */ chunk) => {
      bytes += chunk.length;
      const share = Math.min(bytes / FIRST_DOWNLOAD_BYTES, 1);
      if (share - shown < 0.04) return;
      shown = share;
      tell({ status: { text: share < 0.95 ? "Downloading Python" : "Starting Python", share: share * 0.7 } });
    };
    response.clone().body?.pipeTo(new WritableStream({ write }));
    return response;
  };
}

/** @param {URL} address @param {string} [sha256] */
async function download(address, sha256) {
  const response = await fetch(address).catch(() => null);
  if (!response?.ok) throw new Error(`${address} could not be downloaded. ${CHECK}`);
  const content = await response.arrayBuffer();
  // A page that is not on https has no digests, and could not be trusted with one.
  if (sha256 && crypto.subtle) {
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
    const found = Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
    if (found !== sha256) throw new Error(`${address} is damaged. ${CHECK}`);
  }
  return content;
}

/** @param {string} site @param {Plan} plan @returns {Promise<Python>} */
async function start(site, plan) {
  watchDownloads();
  const base = new URL(plan.pyodide, site).href;
  const lock = fetch(`${base}pyodide-lock.json`).then((response) => response.json());
  const [pyodide, ...archives] = await Promise.all([
    import(`${base}pyodide.mjs`).then((/** @type {typeof import("pyodide")} */ { loadPyodide }) =>
      loadPyodide({ indexURL: base, packageBaseUrl: base, lockFileContents: lock }),
    ),
    lock.then(({ packages: { numpy } }) => download(new URL(numpy.file_name, base), numpy.sha256)),
    download(new URL(plan.parts.core, site)),
  ]);
  globalThis.fetch = plainFetch;
  tell({ status: { text: "Starting Python", share: 0.85 } });
  // loadPackage would link every part of NumPy now. Unpacked, each is linked when it is first imported.
  for (const archive of archives) pyodide.unpackArchive(archive, "zip", { extractDir: PACKAGES });
  pyodide.loadedPackages.numpy = "default channel";
  pyodide.pyimport("addin.hosts.web.browser.requests").start(JSON.stringify(plan.expected));
  for (const module of plan.first) pyodide.pyimport(module);
  tell({ ready: true });
  return { pyodide, site, plan };
}

/** @param {Python} python @param {string} name A library or a data file. */
async function fetchPart({ pyodide, site, plan }, name) {
  tell({ status: { text: `Downloading ${name}, which is needed only once` } });
  if (name in plan.parts) {
    pyodide.unpackArchive(await download(new URL(plan.parts[name], site)), "zip", { extractDir: PACKAGES });
  } else {
    // It does not throw when a file is missing.
    await pyodide.loadPackage(name, { messageCallback() {}, errorCallback() {} });
    if (!(name in pyodide.loadedPackages))
      throw new Error(`This needs ${name}, which could not be downloaded. ${CHECK}`);
  }
  tell({ status: { text: "Calculating" } });
}

/**
 * The request as JSON, with each file put where Python can open it.
 * @param {PyodideAPI} pyodide
 * @param {object} request
 */
function delivered({ FS }, request) {
  return JSON.stringify(request, (_, value) => {
    if (!value?.bytes) return value;
    if (!FS.analyzePath(value.path, false).exists) {
      FS.mkdirTree(value.path.slice(0, value.path.lastIndexOf("/")));
      FS.writeFile(value.path, value.bytes, { canOwn: true });
    }
    return { label: value.label, path: value.path };
  });
}

/** @param {string} what @param {number} done @param {number} total */
const onProgress = (what, done, total) => tell({ status: { text: what, share: done / total } });

/** @param {Python} python @param {object} request @returns {Promise<string>} */
async function answer(python, request) {
  const text = delivered(python.pyodide, request);
  const requests = python.pyodide.pyimport("addin.hosts.web.browser.requests");
  for (let last = ""; ; ) {
    const reply = requests.answer(text, onProgress);
    if (!reply.startsWith('{"needs"')) return reply;
    try {
      if (reply === last) throw new Error("A part of this site is damaged. Load the page again.");
      last = reply;
      await fetchPart(python, JSON.parse(reply).needs);
    } catch (error) {
      return JSON.stringify({ error: /** @type {Error} */ (error).message });
    }
  }
}

/** Requests are answered in turn. @type {Promise<Python>} */
let turn;

self.onmessage = (/** @type {MessageEvent<ToWorker>} */ { data }) => {
  turn =
    "plan" in data
      ? start(data.site, data.plan)
      : turn.then(async (python) => {
          tell({ id: data.id, answer: await answer(python, data.request) });
          return python;
        });
  turn.catch((error) =>
    tell({ failure: `Python could not run (${error.message.trim().split("\n").pop()}). ${CHECK}` }),
  );
};
