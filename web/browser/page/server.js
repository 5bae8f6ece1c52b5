// Actions and refreshes: posts the page's state, and takes in the page that comes back.
//
// Requests go one at a time, each with the state as it is by then. So no answer overtakes another.

/** @import { Value } from "../language/values.js" */
/** @import { Data, Mark } from "./page.js" */

import { NEEDS_SERVER } from "../language/errors.js";
import { functions } from "../language/functions.js";
import { safeUrl } from "./attributes.js";
import { valueOfControl } from "./controls.js";
import { pageInstances } from "./instances.js";
import { hideNotice, showNotice } from "./notice.js";
import { page } from "./page.js";
import { patchAttributes, patchNode } from "./patch.js";
import { drawAll, findLiveNodes, flushRedraw, mendTables, placeMarks, redraw } from "./regions.js";
import { contentOf, editedFields, isData, writerTo } from "./state.js";
import { loadData, receivedEntities } from "./wire.js";

/**
 * @typedef {object} Settings
 * @property {string} version The program that the page is of.
 * @property {number[]} untrusted The variables that are the browser's to keep.
 * @property {number[]} triggers Those that code on the server follows.
 * @property {Record<number, [number[], number[]]>} undecided For each handler that may need the
 *   server, the functions that would make it, and the variables where they may be.
 * @property {Record<number, ("preventDefault" | "stopPropagation")[]>} eventCalls What each handler
 *   is sure to call on its event, which cannot wait for the server.
 */

/** @type {Settings} */
let serverSettings;
/** @type {string | undefined} */
let sealedState;
/** The page's own address, which a script may change later. */
const pageAddress = location.pathname + location.search;
let requestQueue = Promise.resolve();
let isRefreshWaiting = false;
/** What the triggers held when the server last drew the page. */
let drawnFor = "";
/** Whether a draw has met something that only the server can do. */
let isServerMissed = false;

/** Each instance's id, with a number and a value for each of these variables that it has. @type {(numbers: number[]) => [number, number, Value][]} */
const variablesAmong = (numbers) =>
  [...pageInstances].flatMap(([id, { variables, isGone }]) =>
    numbers
      .filter((it) => !isGone && it in variables)
      .map((it) => /** @type {[number, number, Value]} */ ([id, it, variables[it]])),
  );

const triggerContents = () =>
  `${variablesAmong(serverSettings.triggers).map(([, , value]) => contentOf(value))}`;

/** Whether the handler holds a function that it may call and that needs the server. @type {(handler: Value) => boolean} */
const holdsServerFunction = (handler) => {
  const [callees, reads] = serverSettings.undecided[handler.id] ?? [];
  const reached = new Set(callees ? [handler] : []);
  for (const value of reached) {
    if (value?.captures && callees?.includes(value.id)) return true;
    const isContainer = value instanceof Array || value instanceof Map;
    const held = value?.captures
      ? [...value.captures, ...(reads ?? []).map((it) => value.instance?.[it])]
      : [value?.value];
    for (const inner of isContainer ? value.values() : held) reached.add(inner);
  }
  return false;
};

/** What an action may know of its event. @type {(event: any) => Map<string, Value>} */
const describeEvent = (event) => {
  /** @type {(source: any, names: string) => Map<string, Value>} */
  const pick = (source, names) =>
    new Map(
      names
        .split(" ")
        .map((it) => [it, Object(source?.[it]) === source?.[it] ? null : (source?.[it] ?? null)]),
    );
  const described = pick(
    event,
    "type key code altKey ctrlKey metaKey shiftKey button clientX clientY",
  );
  const { target } = event;
  for (const name of ["target", "currentTarget"]) {
    const dataset = new Map(Object.entries(event[name]?.dataset ?? {}));
    described.set(name, pick(event[name], "value checked name id").set("dataset", dataset));
  }
  if (target instanceof HTMLFormElement) {
    return described.set(
      "value",
      new Map(
        [...new FormData(target, event.submitter)].filter(([, it]) => typeof it === "string"),
      ),
    );
  }
  return described.set(
    "value",
    target && isData(target.value ?? null) ? valueOfControl(target) : null,
  );
};

/**
 * Takes in the server's page. What was changed here since the post stays, unless the action changed it too.
 * @type {(answer: {html: string, data: Data}, posted: Map<string, string | null>, isAction: boolean) => void}
 */
const takeIn = ({ html, data }, posted, isAction) => {
  const local = variablesAmong(serverSettings.untrusted);
  const edited = [...receivedEntities].filter((entity) => editedFields(entity).length);
  for (const [id, number] of local) delete pageInstances.get(id)?.variables[number];
  receivedEntities.clear();
  const marks = loadData(data);
  if (isAction) drawnFor = triggerContents();

  for (const [id, number, value] of local) {
    const { variables = {} } = pageInstances.get(id) ?? {};
    const sent = posted.get(`${id} ${number}`) ?? null;
    const isUnanswered = !(number in variables) || contentOf(variables[number]) === sent;
    const [before] = JSON.parse(sent ?? "[]");
    const isText = [before, value, variables[number]].every((it) => typeof it === "string");
    if (!isAction || !isData(value) || (isUnanswered && contentOf(value) !== sent)) {
      variables[number] = value;
    } else if (isText && value.startsWith(before)) {
      // The action has cleared or replaced a text, and the visitor has typed on meanwhile.
      variables[number] += value.slice(before.length);
    }
  }
  for (const before of edited) {
    for (const entity of receivedEntities) {
      if (
        !entity.id ||
        entity.type !== before.type ||
        entity.id !== before.id ||
        entity.version !== before.version
      )
        continue;
      for (const name of editedFields(before)) entity.set(name, before.fields.get(name));
    }
  }

  // The new page is brought up to date first, so that the visible one changes only once.
  const fresh = new DOMParser().parseFromString(html, "text/html");
  mendTables(fresh);
  placeMarks(fresh, marks);
  findLiveNodes(fresh.body);
  drawAll();
  patchAttributes(document.documentElement, fresh.documentElement);
  patchNode(document.body, fresh.body);
  if (document.title !== fresh.title) document.title = fresh.title;
  findLiveNodes(document);
  redraw();
  isServerMissed = false;
};

/** @type {(action: number | null, event: Value) => Promise<void>} */
const postState = async (action, event) => {
  /** @type {any[]} */
  const table = [];
  const write = writerTo(table, true);
  const variables = variablesAmong(serverSettings.untrusted).filter(([, , value]) => isData(value));
  const state = variables.map(([id, number, value]) => [id, number, write(value)]);
  const posted = new Map(
    variables.map(([id, number, value]) => [`${id} ${number}`, contentOf(value)]),
  );
  const edited = [...receivedEntities].filter(
    (it) => action !== null && it.id && editedFields(it).length,
  );
  const extras = write([event, ...edited]);
  if (action === null) drawnFor = triggerContents();

  const response = await fetch(pageAddress, {
    method: "POST",
    headers: {
      "Content-Type": "application/json",
      "Flin-Request": action === null ? "refresh" : "action",
    },
    body: JSON.stringify({
      version: serverSettings.version,
      action,
      sealed: sealedState,
      state,
      extras,
      table,
    }),
  }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (answer?.redirect) return location.assign(safeUrl(answer.redirect, true));
  if (response?.ok && answer) {
    if (action !== null) hideNotice();
    return takeIn(answer, posted, action !== null);
  }
  if (response?.status === 409 && action !== null) requestRefresh();
  const problems = Object.entries(answer?.fields ?? {}).map((it) => it.join(" "));
  const silence = response
    ? `The server answered ${response.status}.`
    : "The server cannot be reached.";
  showNotice(problems.join("\n") || (answer?.error ?? silence));
};

/** @type {(request: () => Promise<void>) => void} */
const enqueue = (request) => {
  requestQueue = requestQueue.then(request).catch((error) => showFailure(error, false));
};

const requestRefresh = () => {
  if (isRefreshWaiting) return;
  isRefreshWaiting = true;
  enqueue(() => {
    isRefreshWaiting = false;
    return postState(null, null);
  });
};

/** @type {(error: any, isDrawing: boolean) => void} */
const showFailure = (error, isDrawing) => {
  if (error === NEEDS_SERVER && isDrawing) {
    isServerMissed = true;
    return;
  }
  const failure =
    error === NEEDS_SERVER
      ? Error("this handler needs the server: declare its function `server fn`")
      : error;
  reportError(failure);
  showNotice(failure.message || `${failure.value}`);
};

/** @type {(mark: Mark, event: Event) => boolean} */
const startAction = (mark, event) => {
  if (functions[mark[2]?.id] && !holdsServerFunction(mark[2])) return false;
  for (const method of serverSettings.eventCalls[mark[2]?.id] ?? []) event[method]();
  const described = describeEvent(event);
  // An id can follow state, so the page must be up to date before it is read.
  const position = event.currentTarget?.flin?.indexOf(mark) ?? -1;
  if (position >= 0) flushRedraw();
  const now = event.currentTarget?.flin?.[position];
  const [, id] = now && now[2]?.id === mark[2]?.id ? now : mark;
  enqueue(() => postState(id, described));
  return true;
};

/** @type {(settings: Settings) => void} */
export const enableServer = (settings) => {
  serverSettings = settings;
  page.act = startAction;
  page.fail = showFailure;
  page.loaded.push((data) => {
    sealedState = data.sealed;
    drawnFor ||= triggerContents();
  });
  page.afterDraw.push(() =>
    // Once the draw is over, it is known whether it was the server's own page that missed the server.
    queueMicrotask(() => {
      if (isServerMissed || triggerContents() !== drawnFor) requestRefresh();
      isServerMissed = false;
    }),
  );
};
